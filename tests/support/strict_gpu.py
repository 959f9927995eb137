"""A GPU whose kernels run compiled on the CPU, and whose arrays refuse what CuPy's refuse and NumPy's accept."""

from types import SimpleNamespace

import numpy as np

from highwatch.compute.devices import Gpu

# Each has been checked against CuPy's reference, with the arguments that we pass.
CUPY_FUNCTIONS = (
    *("abs", "arange", "ascontiguousarray", "concatenate", "cumsum", "empty", "eye", "flatnonzero", "full"),
    *("maximum", "minimum", "sort", "sqrt", "stack", "tile", "where", "zeros"),
)


class OnDevice(np.ndarray):
    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        options |= {"out": bare(options["out"])} if "out" in options else {}
        return wrapped(getattr(ufunc, method)(*bare(inputs), **options))

    def __array_function__(self, function, *_):
        raise TypeError(f"numpy.{function.__name__} was given an array of the device")

    def __setitem__(self, index, value):
        super().__setitem__(index, bare(value))


def bare(value):
    if isinstance(value, tuple | list):
        return type(value)(map(bare, value))
    assert type(value) is not np.ndarray, "an array of the host was used on the device"
    return value.view(np.ndarray) if isinstance(value, OnDevice) else value


def wrapped(value):
    return value.view(OnDevice) if isinstance(value, np.ndarray) else value


def on_device(function):
    return lambda *arguments, **options: wrapped(function(*bare(arguments), **options))


class StrictGpu(Gpu):
    def __init__(self, free_bytes):
        functions = {name: on_device(getattr(np, name)) for name in CUPY_FUNCTIONS}
        super().__init__(SimpleNamespace(asarray=lambda array: wrapped(np.array(array)), **functions), free_bytes)
        self.launches = []

    def launch(self, kernel, shape, *arguments):
        assert all(one.flags.c_contiguous for one in arguments if isinstance(one, np.ndarray))
        self.launches.append((kernel.item.__name__, shape))
        kernel.on_cpu(*shape, bare(arguments))

    def to_host(self, array):
        return bare(array).copy()


def plug_in_gpu(monkeypatch, free_bytes=1 << 26):
    gpu = StrictGpu(free_bytes)
    monkeypatch.setattr("highwatch.compute.devices._open_gpu", lambda: gpu)
    return gpu

"""What can be proved without a GPU. A kernel made with `devices.kernel` anywhere in `compute` is picked up here."""

import importlib
import importlib.util
import logging
import pkgutil
import sys
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest

from highwatch import compute
from highwatch.compute import devices
from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.screening import screen
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from support.close_approaches import START_UNIX_S, population
from support.cuda import needs_numba_cuda, simulated
from support.strict_gpu import plug_in_gpu

for module in pkgutil.walk_packages(compute.__path__, "highwatch.compute."):
    if "cuda" not in module.name:
        importlib.import_module(module.name)


@needs_numba_cuda
@pytest.mark.parametrize("kernel", devices.KERNELS, ids=lambda kernel: kernel.item.__name__)
def test_every_kernel_compiles_to_a_cubin(kernel, monkeypatch):
    from cuda.core import Linker, LinkerOptions, ObjectCode
    from numba import cuda, types

    monkeypatch.setattr("numba.cuda.dispatcher.get_current_device", lambda: SimpleNamespace(compute_capability=(8, 0)))
    arguments = types.Tuple(eval(f"({kernel.argument_types},)", vars(types).copy()))
    ptx, _ = cuda.compile_ptx(devices.cuda_kernel(kernel).py_func, (types.int64, types.int64, arguments), cc=(8, 0))
    cubin = Linker(ObjectCode.from_ptx(ptx.encode()), options=LinkerOptions(arch="sm_80")).link("cubin")
    assert bytes(cubin.code).startswith(b"\x7fELF")
    assert ("atom." in ptx) >= ("claim" in kernel.item.py_func.__code__.co_names)


def test_declared_argument_types_are_those_that_screening_passes(monkeypatch):
    from numba import typeof, types

    launch, seen = devices.Device.launch, set()

    def checked(device, kernel, shape, *arguments):
        assert tuple(map(typeof, arguments)) == eval(f"({kernel.argument_types},)", vars(types).copy())
        seen.add(kernel)
        launch(device, kernel, shape, *arguments)

    monkeypatch.setattr(devices.Device, "launch", checked)
    for primaries in (None, np.array([0])):
        screen(*small_case(), threshold_km=40, primaries=primaries, device="cpu")
    assert seen == {k for k in devices.KERNELS if k.item.__module__.split(".")[2] in ("screening", "sgp4")}


def small_case():
    start_s = float(tt_from_unix(START_UNIX_S))
    near = population("colocated", 7)
    crossing = [[START_UNIX_S + 900, n, e, i, 0, 0, 0, 1e-4] for n, e, i in ((15, 0, 50), (15, 0, 98), (2, 0.7386, 63))]
    far = [[START_UNIX_S, 2 + k / 50, 0.1, 55, 7 * k, 0, 40 * k, 0] for k in range(60)]
    ephemeris, _ = ephemeris_from_element_sets(ElementSets.from_published(near[:2]), start_s, start_s + 3000)
    return ElementSets.from_published([*near[2:], *crossing, *far]), ephemeris, start_s, start_s + 4000


@needs_numba_cuda
@pytest.mark.parametrize("primaries", [None, np.array([5, 68])], ids=["all", "primaries"])
def test_screening_in_the_simulator_equals_the_cpu(primaries):
    options = {"threshold_km": 40, "primaries": primaries}
    on_cpu, on_gpu = (
        screen(*small_case(), device="cpu", **options),
        simulated(screen, *small_case(), device="gpu", **options),
    )
    assert (on_cpu.device, on_gpu.device) == ("cpu", "gpu") and len(on_cpu.events) >= 2
    for ours, theirs in zip(astuple(on_gpu.events), astuple(on_cpu.events), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-4)


@pytest.mark.parametrize("primaries", [None, np.array([5, 68])], ids=["all", "primaries"])
@pytest.mark.parametrize("threshold_km", [40, 1e-6], ids=["events", "none"])
def test_screening_keeps_the_arrays_of_host_and_device_apart(monkeypatch, primaries, threshold_km):
    plug_in_gpu(monkeypatch, free_bytes=1 << 20)
    options = {"threshold_km": threshold_km, "primaries": primaries}
    on_cpu, on_gpu = (screen(*small_case(), device=device, **options).events for device in ("cpu", "gpu"))
    np.testing.assert_equal(astuple(on_gpu), astuple(on_cpu))


def test_a_full_buffer_grows(monkeypatch):
    expected, collect = screen(*small_case(), threshold_km=40).events, devices.Device.collect

    def without_room(device, kernel, shape, width, room, *arguments):
        return collect(device, kernel, shape, width, 0, *arguments)

    monkeypatch.setattr(devices.Device, "collect", without_room)
    assert screen(*small_case(), threshold_km=40).events.tca_tt_s.tolist() == expected.tca_tt_s.tolist()


def test_without_a_gpu_auto_falls_back_and_gpu_is_an_error(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with caplog.at_level(logging.INFO):
        assert devices.choose_device("auto").name == "cpu"
    assert "Computing on the CPU" in caplog.text
    with pytest.raises(devices.DeviceUnavailableError, match=r"cupy is missing.*\[gpu\]"):
        screen(*small_case(), threshold_km=40, device="gpu")

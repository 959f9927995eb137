"""Where kernels run: on the CPU with NumPy arrays, or on a CUDA GPU with CuPy arrays, from one source.

A kernel is a device function of `(row, column, *arguments)` that does the work of one item. Host code allocates with
`device.xp` and calls `device.launch`, which loops over the items or gives them to CUDA threads.
"""

import functools
import importlib
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, Literal, get_args

import numba
import numpy as np
from numba.extending import overload

from .arrays import Integers
from .kernels import cpu_kernel, device_function

DeviceChoice = Literal["auto", "cpu", "gpu"]
DeviceArray = Any  # of NumPy or of CuPy

# Fused multiply-adds but no reordering: an item's result must not depend on which others share its batch.
_ARITHMETIC = {"contract"}
_THREADS_PER_BLOCK = 128
_MOST_BLOCKS = 65535
_CLAIM_LOCK = threading.Lock()

log = logging.getLogger(__name__)

# For the arithmetic of kernels. Loops vectorise only if all they call is inlined and counts no references.
inlined = device_function(forceinline=True, fastmath=_ARITHMETIC, _nrt=False, no_cfunc_wrapper=True)


class DeviceUnavailableError(RuntimeError):
    """A GPU was asked for and none can be used. The message says why."""


@dataclass(frozen=True, eq=False)
class Kernel:
    item: Callable[..., None]
    argument_types: str  # in numba's notation, so that the kernel can be compiled without a GPU
    on_cpu: Callable[..., None]  # of (rows, columns, arguments)
    scratch_shape: tuple[int, ...] | None


KERNELS: list[Kernel] = []  # of the modules imported so far; the tests compile each for CUDA


def kernel(
    argument_types: str, *, on_cpu: Callable[..., None] | None = None, scratch_shape: tuple[int, ...] | None = None
) -> Callable[[Callable[..., None]], Kernel]:
    """Make a kernel of a function `(row, column, *arguments)`.

    `on_cpu(rows, columns, arguments)` replaces the plain CPU loop. It is needed with `scratch_shape`, which gives each
    CUDA thread a private array of doubles as the item's third parameter.
    """

    def decorate(function: Callable[..., None]) -> Kernel:
        item = inlined(function)
        KERNELS.append(Kernel(item, argument_types, on_cpu or _cpu_loop(function, item), scratch_shape))
        return KERNELS[-1]

    return decorate


@inlined
def unsigned(index: int) -> int:
    """The same index, known not to count from the end: that check costs time and stops loops from vectorising."""
    return np.uint64(index)  # type: ignore[return-value]


def claim(counters: Integers, index: int) -> int:
    """Add one to a counter and return its old value. Atomic on a GPU; CPU threads must not share counters."""
    with _CLAIM_LOCK:
        counters[index] += 1
        return int(counters[index]) - 1


@overload(claim, target="cpu", jit_options={"forceinline": True, "_nrt": False})
def _claim_on_cpu(counters, index):  # type: ignore[no-untyped-def]
    def add(counters, index):  # type: ignore[no-untyped-def]
        counters[index] += 1
        return counters[index] - 1

    return add


class Device:
    """The CPU."""

    name = "cpu"
    xp: ModuleType = np

    def launch(self, kernel: Kernel, shape: tuple[int, int], *arguments: Any) -> None:
        """Run a kernel for each of (rows, columns) items. Arrays must be contiguous and of this device."""
        kernel.on_cpu(*shape, arguments)

    def collect(self, kernel: Kernel, shape: tuple[int, int], width: int, room: int, *arguments: Any) -> DeviceArray:
        """The rows of integers that a kernel finds, in any order.

        Its last arguments are `found` and `count`: it claims a row from `count[0]`, and writes it if `found` has room.
        A buffer that proves too small is replaced by one that fits.
        """
        while True:
            found, count = self.xp.empty((room, width), dtype=np.int64), self.xp.zeros(1, dtype=np.int64)
            self.launch(kernel, shape, *arguments, found, count)
            if (needed := int(count[0])) <= room:
                return found[:needed]
            room = needed

    def to_host(self, array: DeviceArray) -> Any:
        return array

    def batch_items(self, bytes_per_item: int, on_cpu: int) -> int:
        """How many items to take at once: `on_cpu`, which suits the caches, or what suits a GPU's free memory."""
        return on_cpu


class Gpu(Device):
    """The current CUDA device. Under numba's simulator, NumPy stands in for CuPy."""

    name = "gpu"

    def __init__(self, xp: ModuleType, free_bytes: int) -> None:
        self.xp, self.free_bytes = xp, free_bytes

    def launch(self, kernel: Kernel, shape: tuple[int, int], *arguments: Any) -> None:
        if items := shape[0] * shape[1]:
            grid = (min(-(-items // _THREADS_PER_BLOCK), _MOST_BLOCKS), _THREADS_PER_BLOCK)
            # The simulator starts a Python thread for each CUDA thread.
            cuda_kernel(kernel)[(2, 2) if self.xp is np else grid](*shape, tuple(map(self._argument, arguments)))

    def to_host(self, array: DeviceArray) -> Any:
        return array if self.xp is np else self.xp.asnumpy(array)

    def batch_items(self, bytes_per_item: int, on_cpu: int) -> int:
        return max(1, self.free_bytes // (4 * bytes_per_item))  # several batches are alive at once

    def _argument(self, value: Any) -> Any:
        # CuPy and numba both use the legacy default stream, so nothing has to be waited for.
        return _cuda().cuda.as_cuda_array(value, sync=False) if hasattr(value, "__cuda_array_interface__") else value


CPU = Device()


def choose_device(choice: DeviceChoice = "auto") -> Device:
    """The device to compute on. "auto" takes a GPU if one works, and otherwise logs why not."""
    if choice not in get_args(DeviceChoice):
        raise ValueError(f"device {choice!r} is not known; use {', '.join(get_args(DeviceChoice))}")
    if choice == "cpu":
        return CPU
    try:
        return _open_gpu()
    except DeviceUnavailableError as error:
        if choice == "gpu":
            raise
        log.info("Computing on the CPU: %s", error)
        return CPU


@functools.cache
def cuda_kernel(kernel: Kernel) -> Any:
    """The CUDA kernel of (rows, columns, arguments)."""
    return _cuda().wrap(kernel.item, kernel.scratch_shape)


def _open_gpu() -> Gpu:
    if numba.config.ENABLE_CUDASIM:
        return Gpu(np, free_bytes=1 << 20)
    try:
        cupy = importlib.import_module("cupy")
        importlib.import_module("numba_cuda")
    except ImportError as error:
        remedy = 'pip install "highwatch[gpu]" adds it'
        cause = f"{error.name} is missing" if isinstance(error, ModuleNotFoundError) else " ".join(str(error).split())
        raise DeviceUnavailableError(f"GPU support is not installed ({cause}); {remedy}") from error
    try:
        free_bytes, _ = cupy.cuda.runtime.memGetInfo()
    except RuntimeError as error:  # CuPy's errors for a missing driver, library or device all derive from it
        raise DeviceUnavailableError(f"no CUDA device answers ({error})") from error
    if not _cuda().cuda.is_available():
        raise DeviceUnavailableError("CuPy sees a CUDA device, but numba-cuda cannot use it")
    # What earlier work has given back stays in CuPy's pool, which the driver counts as taken.
    return Gpu(cupy, free_bytes + cupy.get_default_memory_pool().free_bytes())


def _cuda() -> Any:
    """Left until a GPU is used, as numba.cuda is slow to import."""
    return importlib.import_module(".cuda_wrappers", __package__)


def _cpu_loop(function: Callable[..., None], item: Callable[..., None]) -> Callable[..., None]:
    """The loop over one kernel's items, filed under that kernel's name and source, as numba cannot cache a closure."""
    code = _loop.__code__.replace(co_filename=function.__code__.co_filename)
    loop = FunctionType(code, {"__name__": function.__module__, "_item": item})
    loop.__qualname__ = f"{function.__name__}_loop"
    return cpu_kernel(fastmath=_ARITHMETIC, _nrt=False)(loop)


_item: Callable[..., None]


def _loop(rows: int, columns: int, arguments: tuple[Any, ...]) -> None:
    for row in range(rows):
        for column in range(columns):
            _item(row, column, *arguments)  # noqa: F821

"""The CUDA side of `devices`. Importing this needs numba-cuda, but no GPU."""

from collections.abc import Callable
from typing import Any

import numba
from numba import cuda

from .devices import claim


def wrap(item: Callable[..., None], scratch_shape: tuple[int, ...] | None) -> Any:
    """A kernel that runs `item` for every row and column. Neighbouring threads take neighbouring columns."""

    def plain(rows: int, columns: int, arguments: tuple[Any, ...]) -> None:
        for index in range(cuda.grid(1), rows * columns, cuda.gridsize(1)):
            item(index // columns, index % columns, *arguments)

    def with_scratch(rows: int, columns: int, arguments: tuple[Any, ...]) -> None:
        scratch = cuda.local.array(scratch_shape, numba.float64)
        for index in range(cuda.grid(1), rows * columns, cuda.gridsize(1)):
            item(index // columns, index % columns, scratch, *arguments)

    return cuda.jit(with_scratch if scratch_shape else plain)


if not numba.config.ENABLE_CUDASIM:
    from numba.cuda.extending import overload

    @overload(claim, target="cuda")
    def _claim_on_gpu(counters, index):  # type: ignore[no-untyped-def]
        return lambda counters, index: cuda.atomic.add(counters, index, 1)

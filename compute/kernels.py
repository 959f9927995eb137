"""Decorators for compiled code, and its cache on disk.

A `device_function` holds the arithmetic and compiles for the CPU and for CUDA alike: it allocates nothing, and calls
only `math` and other device functions. A `cpu_kernel` is the thin loop over it that Python calls.
"""

import ast
import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])
prange = cast(type[range], numba.prange)

# Everything but the assumption that NaN and infinity never occur, which would silence our own checks for them.
FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}

log = logging.getLogger(__name__)


def device_function(**options: Any) -> Callable[[Function], Function]:
    """Compile a function that kernels call. `options` go to `numba.njit`."""
    return cast(Callable[[Function], Function], numba.njit(error_model="numpy", **options))


def cpu_kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function that Python calls; it releases the GIL and is cached on disk."""

    def decorate(function: Function) -> Function:
        # Numba picks the folder while decorating, so the setting can be put back for the rest of the process.
        users_locators = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}._CacheByContent"
        try:
            return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_locators

    return decorate


def available_threads() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def announce_compilation() -> Iterator[None]:
    """Log one line if anything inside has to be compiled, so that the wait is explained."""
    with event.install_listener("numba:compile", _FirstCompilation()):
        yield


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            log.info("Compiling numerical kernels. This takes up to a minute, once; later runs use the cache.")
        self.announced = True

    def on_end(self, _: object) -> None:
        pass


class _CacheByContent(caching.UserWideCacheLocator):  # type: ignore[misc]
    """Keyed on the source and not on its place, so that a reinstall or a second checkout compiles nothing again."""

    def get_cache_path(self) -> str:
        return str(_cache_root() / _source_digest(Path(self._py_file)))


@functools.cache
def _cache_root() -> Path:
    root = Path(os.environ.get("HIGHWATCH_CACHE") or platformdirs.user_cache_dir("highwatch")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:  # a service account without a home still has to run
        return Path(tempfile.mkdtemp(prefix="highwatch-kernels-"))
    return root


@functools.cache
def _source_digest(module: Path) -> str:
    """A hash of a module and all of ours that it imports: numba's own check misses a change in another file."""
    seen, waiting = {module}, [module]
    while waiting:
        fresh = _relative_imports(waiting.pop()) - seen
        seen |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(seen))).hexdigest()[:16]


@functools.cache
def _relative_imports(module: Path) -> frozenset[Path]:
    candidates = []
    for node in ast.parse(module.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            source = module.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for target in (source, *(source / alias.name for alias in node.names)):
                candidates += [target.with_suffix(".py"), target / "__init__.py"]
    return frozenset(path for path in candidates if path.is_file())

"""How this package compiles with Numba, and where it keeps the result."""

import gc
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from ltl_semantic_planner.deadline import clock

_numba: Any = numba  # its own annotations lack the private options
_Function = TypeVar("_Function", bound=Callable[..., Any])

# No compiled function allocates, so reference counts would only slow the inner loops.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Two short cuts use Numba's private parts, so they are taken only on versions that were tried.
_IS_TRIED = _numba.version_info.short in {(0, 68)}

IS_DISABLED = bool(_numba.config.DISABLE_JIT)
"""Whether `NUMBA_DISABLE_JIT` leaves the kernels as Python, for a debugger or for coverage."""
PACKAGE = Path(__file__).parent.parent
COMPILED_FOLDERS = ("atoms", "costs", "kernels", "motion", "risk", "search", "task", "world")
"""Where compiled code, and the constants and tables that it reads, may stand."""


def cache_key(package: Path) -> str:
    """Return a digest of all the source that compiled code is made from.

    Numba notices a change only in a function's own file, and would keep stale code of the
    functions that it calls and the constants that it reads.
    """
    checks_bounds = bool(_numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(f"{package} {sys.version} {numba.__version__} {checks_bounds}".encode())
    for folder in COMPILED_FOLDERS:
        for source in sorted((package / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path | None:
    """Return a writable folder for exactly this source."""
    key = cache_key(PACKAGE)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), home, PACKAGE / "__pycache__"):
        if parent:
            folder = Path(parent, PACKAGE.name, key)
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(folder, os.W_OK):
                return folder
    return None


CACHE_FOLDER = _cache_folder()


class _WhileCompiling(event.Listener):
    """Stops the deadlines' clock, and the garbage collector, which takes a sixth of the time."""

    _collects = False

    def on_start(self, _: object) -> None:
        if clock.stop():
            self._collects = gc.isenabled()
            gc.disable()

    def on_end(self, _: object) -> None:
        if clock.start() and self._collects:
            gc.enable()


_numba.core.event.register("numba:compiler_lock", _WhileCompiling())


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    if IS_DISABLED:
        # As in machine code, hashes wrap round and a division by zero gives infinity.
        return np.errstate(all="ignore")(function)
    usual = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(CACHE_FOLDER or "")
    try:
        compiled = _numba.njit(cache=CACHE_FOLDER is not None, **_OPTIONS)(function)
    finally:
        _numba.config.CACHE_DIR = usual
    # Numba imports its whole compiler, and SciPy, before it loads cached code, which doubles the
    # start-up time. These kernels need none of it.
    if CACHE_FOLDER and _IS_TRIED:
        compiled._cache.load_overload = compiled._cache._load_overload
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a function that only compiled code calls."""
    return _linked(function)


def inlined(function: _Function) -> _Function:
    """Compile a small function of the inner loops into its callers."""
    return _linked(function, forceinline=True)


def _linked(function: _Function, **options: Any) -> _Function:
    if _IS_TRIED:
        from ltl_semantic_planner.kernels.link_only import LinkOnly

        options["pipeline_class"] = LinkOnly
    return cast(_Function, _numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function))

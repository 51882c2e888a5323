"""A Numba pipeline for functions that are only ever linked into others.

Numba optimises each function with all that it calls, and turns that into machine code, and then
does both again for its caller. For a function that Python never calls, that work is thrown away.
"""

from typing import Any

from numba.core import codegen, compiler

_Library: Any = codegen.JITCodeLibrary
_Compiler: Any = compiler.Compiler


class _NoEngine:
    """Stands in for the machine code that there will never be."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class _Unfinished(_Library):  # type: ignore[misc]
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class LinkOnly(_Compiler):  # type: ignore[misc]
    """The `pipeline_class` that stops at LLVM's intermediate code."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "linked"), *others)

"""Imports what only one of the package's optional extras installs."""

import importlib
from typing import Any

from ltl_semantic_planner.errors import InputError


def optional_module(name: str, extra: str) -> Any:
    """Return a module, or raise `InputError` with the command that installs it."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"{name} cannot be imported ({error}). It comes with the extra {extra!r}: "
            f"run pip install '.[{extra}]' in a checkout"
        ) from None

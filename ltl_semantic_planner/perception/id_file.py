"""The number in the newest id, in a file of its own, so that no crash gives an id twice.

The map is saved only now and then, since it may be large. This file is a few bytes, and is written
before any map that holds a new id is published.
"""

import re
from pathlib import Path

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.text import read_text
from ltl_semantic_planner.perception.map_file import save_table

_LARGEST_BYTES = 1 << 20


def read_issued(path: Path) -> int:
    """Return the number in the file, or 0 if there is no file, or raise `InputError`."""
    if not path.exists():
        return 0
    text = read_text(path, _LARGEST_BYTES).strip()
    if not re.fullmatch(r"\d{1,18}", text, re.ASCII):
        raise InputError(f"{path} must hold the number in the newest id, not {text[:40]!r}")
    return int(text)


def write_issued(issued: int, path: Path) -> None:
    """Replace the file, or raise `OSError`."""
    save_table(f"{issued}\n", path)

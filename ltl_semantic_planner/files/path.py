"""Paths, as `ltl-plan plan --json` saves them."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.json_text import parse_json
from ltl_semantic_planner.files.text import at_place, decode_text, located, read_bytes
from ltl_semantic_planner.world.numbers import finite_numbers


class SavedPath(NamedTuple):
    """A plan's poses from `promise_from` on, its `cycle_start` among them, and what it skips."""

    poses: Floats
    cycle_start: int | None
    skipped: list[str]


def read_path(name: str) -> SavedPath:
    """Read a saved plan, or a bare JSON list of poses. `-` is standard input."""
    source = "standard input" if name == "-" else name
    data = _standard_input() if name == "-" else read_bytes(Path(name), limits.PLAN_BYTES)
    document = parse_json(decode_text(data, source), source)
    with located(source):
        poses = document.get("poses") if isinstance(document, Mapping) else document
        if not poses:
            status = document.get("status") if isinstance(document, Mapping) else None
            reason = f" (its status is {values.shown(status)})" if status else ""
            raise InputError(f"the plan has no poses{reason}")
        rows = np.array(values.numbers(poses, "poses"))
        if rows.shape[1:] not in ((2,), (3,)):
            raise InputError("each pose must be [x, y, yaw] or [x, y]")
        finite_numbers(rows, "poses")
        first = document.get("promise_from", 0) if isinstance(document, Mapping) else 0
        if values.number(first, "promise_from") not in range(len(rows)):
            raise InputError(f"promise_from must be a pose's index, not {values.shown(first)}")
        first = int(float(first))
        cycle = document.get("cycle_start") if isinstance(document, Mapping) else None
        if cycle is not None and values.number(cycle, "cycle_start") not in range(first, len(rows)):
            raise InputError(f"cycle_start must be a pose's index, not {values.shown(cycle)}")
        skipped = (document.get("skipped") if isinstance(document, Mapping) else None) or []
        if not isinstance(skipped, list) or not all(
            isinstance(each, Mapping) and isinstance(each.get("goal"), str) for each in skipped
        ):
            raise InputError('skipped must be a list such as [{"goal": "F inside(ward)"}]')
    poses = np.pad(rows[first:], ((0, 0), (0, 3 - rows.shape[1])))
    cycle_start = None if cycle is None else int(float(cycle)) - first
    return SavedPath(poses, cycle_start, [each["goal"] for each in skipped])


def _standard_input() -> bytes:
    data = sys.stdin.buffer.read(limits.PLAN_BYTES + 1) if sys.stdin else b""
    if len(data) > limits.PLAN_BYTES:
        raise at_place(f"larger than the limit of {limits.PLAN_BYTES >> 20} MiB", "standard input")
    return data

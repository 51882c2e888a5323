"""The file in which a mission outlives a crash."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.behaviours.patrol import Rounds
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.execution.storage.ledger_record import (
    checked,
    ledger_from,
    ledger_record,
    pose_from,
)
from ltl_semantic_planner.execution.storage.version_1 import migrated
from ltl_semantic_planner.exploration.history import ExplorationHistory, LandmarkObservation
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.numbers import finite_numbers

VERSION = 2
_LARGEST = 256 << 20  # bytes
_MOST = 2**31  # of anything that a status counts


def save_checkpoint(saved: Checkpoint, path: Path) -> None:
    """Write the file so that a crash at any moment leaves the old one or the new one."""
    document = {
        "version": VERSION,
        **{name: value for name, value in saved._asdict().items() if name != "ledger"},
        **ledger_record(saved.ledger),
        "task": saved.task.text,
        "rounds": saved.rounds.over,
        "breached_rounds": saved.rounds.breached,
        "history": saved.history._asdict(),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{path.name}.part")
    with unfinished.open("w", encoding="utf-8") as file:
        file.write(json.dumps(document))
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def discard_checkpoint(path: Path) -> None:
    """Make sure that a restart does not go on from a file that could not be brought up to date.

    It may hold a task that has been replaced, or lack a pause or a breach. A full disk still lets
    a file be removed, and a folder that is read-only lets it be emptied.
    """
    for stale in (path, path.with_name(f"{path.name}.part")):
        try:
            stale.unlink(missing_ok=True)
        except OSError:
            with contextlib.suppress(OSError):
                os.truncate(stale, 0)


def load_checkpoint(path: Path) -> Checkpoint:
    """Return what the file holds, or raise `InputError`."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST:
            raise InputError(f"it is not a regular file of at most {_LARGEST >> 20} MiB")
        return _checkpoint(json.loads(path.read_bytes()))
    except KeyError as error:
        raise InputError(f"it lacks {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"it is not JSON: {error}") from None
    except (OSError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(str(error)) from None


def _checkpoint(document: Any) -> Checkpoint:
    if not isinstance(document, dict):
        raise InputError("it is not a JSON object")
    if document["version"] not in (1, VERSION):
        raise InputError(f"its format has version {document['version']!r}, not 1 or {VERSION}")
    document = migrated(document) if document["version"] == 1 else document
    (driven,) = finite_numbers([checked(document, "driven", int, float)], "driven")
    announced, over, breached, replans = (
        min(checked(document, name, int), _MOST)
        for name in ("announced", "rounds", "breached_rounds", "replans")
    )
    if min(driven, announced, over, breached, replans + 1) < 0:
        raise InputError("a count or a sum is negative")
    task, history = Task(document["task"]), checked(document, "history", dict, type(None))
    return Checkpoint(
        text=checked(document, "text", str),
        task=task,
        ledger=ledger_from(document, task, has_begun=over > 0),
        frame=checked(document, "frame", str, type(None)),
        paused=checked(document, "paused", bool),
        pose=pose_from(document["pose"], "pose") if document["pose"] else None,
        driven=driven,
        replans=replans,
        announced=announced,
        rounds=Rounds(over, breached, driven if over else 0.0),
        history=ExplorationHistory() if history is None else _history(history),
        warnings=tuple(map(str, checked(document, "warnings", list))),
    )


def _history(saved: dict[str, Any]) -> ExplorationHistory:
    (driven,) = finite_numbers([saved["driven"]], "the distance driven to look")
    return ExplorationHistory(
        views=tuple((pose_from(a, "a view"), pose_from(b, "a view")) for a, b in saved["views"]),
        watches=tuple(
            LandmarkObservation(str(name), *finite_numbers(numbers, "a look at a landmark"))
            for name, *numbers in saved["watches"]
        ),
        steps=tuple(map(str, saved["steps"])),
        driven=max(driven, 0.0),
        is_surveyed=saved["is_surveyed"] is True,
    )

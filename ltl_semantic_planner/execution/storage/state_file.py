"""The file in which a mission outlives a crash."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.exploration.history import ExplorationHistory, LandmarkObservation
from ltl_semantic_planner.risk.ledger.ledger import MetGoal
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace, as_letters, as_table
from ltl_semantic_planner.settings import checked_delta
from ltl_semantic_planner.task.normal_form import Op
from ltl_semantic_planner.task.rewriting.quantifiers import Members
from ltl_semantic_planner.task.rewriting.rounds import Round
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers

VERSION = 1
_LARGEST = 256 << 20  # bytes


def save_checkpoint(saved: Checkpoint, path: Path) -> None:
    """Write the file so that a crash at any moment leaves the old one or the new one."""
    document = {
        **saved._asdict(),
        "version": VERSION,
        "task": saved.task.text,
        "propositions": _propositions(saved.task),
        "members": {text: list(names) for text, names in saved.task.members.chances.items()},
        # A landmark with no id may get another serial after the restart, and is visited again.
        "errands": sorted(name for name in saved.errands if "@#" not in name),
        "round": _round_to_json(saved.task),
        "track": {name: column.tolist() for name, column in saved.track._asdict().items()},
        "goals": [goal._asdict() for goal in saved.goals],
        "visited": [{"id": each.id, "classes": dict(each.classes)} for each in saved.visited],
        "logbook": saved.history._asdict(),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{path.name}.part")
    with unfinished.open("w", encoding="utf-8") as file:
        file.write(json.dumps(document))
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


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
    except (OSError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(str(error)) from None


def _checkpoint(document: Any) -> Checkpoint:
    if not isinstance(document, dict):
        raise InputError("it is not a JSON object")
    if document["version"] != VERSION:
        raise InputError(f"its format has version {document['version']!r}, not {VERSION}")

    def field(name: str, *kinds: type) -> Any:
        if type(document[name]) not in kinds:
            raise InputError(f"{name} cannot be {str(document[name])[:40]!r}")
        return document[name]

    members = field("members", dict).items()
    task = Task(document["task"]).bound(
        Members({text: dict.fromkeys(map(str, names), 1.0) for text, names in members})
    )
    spent, driven = finite_numbers(
        [field(name, int, float) for name in ("spent", "driven")], "spent"
    )
    counts = [field(name, int) for name in ("announced", "rounds", "breached_rounds")]
    if min(spent, driven, *counts, field("replans", int) + 1) < 0:
        raise InputError("a count or a sum is negative")
    x, y, yaw = coordinates(document["pose"] or (0, 0, 0), "x, y, yaw", "pose")
    return Checkpoint(
        text=field("text", str),
        task=_round_from_json(task, field("round", dict, type(None))),
        delta=checked_delta(document["delta"]),
        frame=field("frame", str, type(None)),
        paused=field("paused", bool),
        pose=(x, y, yaw) if document["pose"] else None,
        driven=driven,
        replans=min(document["replans"], 2**31),
        spent=spent,
        track=_track(field("track", dict), field("propositions", list), _propositions(task)),
        goals=tuple(map(_goal, field("goals", list))),
        errands=frozenset(map(str, field("errands", list))),
        visited=tuple(map(_visited, field("visited", list))),
        announced=document["announced"],
        rounds=min(document["rounds"], 2**31),
        breached_rounds=min(document["breached_rounds"], 2**31),
        history=_logbook(field("logbook", dict)) if "logbook" in document else ExplorationHistory(),
    )


def _propositions(task: Task) -> list[str]:
    """Name the bits, so that a release that numbers them otherwise can still read them."""
    propositions = task.normal_form.propositions
    return [each.text + " throughout" * each.on_chord for each in propositions]


def _node_names(task: Task) -> list[str]:
    """Name each subformula by a digest, which does not depend on how they are numbered."""
    names: list[str] = []
    propositions = _propositions(task)
    for op, left, right in task.infinite_form.nodes:
        operands = [names[left], names[right]] if op > Op.PROPOSITION else []
        words = propositions[left] if op == Op.PROPOSITION else " ".join([Op(op).name, *operands])
        names.append(hashlib.sha256(words.encode(errors="replace")).hexdigest()[:16])
    return names


def _round_to_json(task: Task) -> dict[str, Any] | None:
    if task.round is None:
        return None
    names = _node_names(task)
    owed, pending = ([names[each] for each in sorted(nodes)] for nodes in task.round[:2])
    return {"owed": owed, "pending": pending, "lap_start": task.loop_pose}


def _round_from_json(task: Task, saved: dict[str, Any] | None) -> Task:
    if saved is None:
        return task
    nodes = {name: index for index, name in enumerate(_node_names(task))}
    if not (saved["owed"] and nodes.keys() >= {*saved["owed"], *saved["pending"]}):
        raise InputError("its patrol's round is not one of its task")
    owed, pending = (frozenset(nodes[name] for name in saved[key]) for key in ("owed", "pending"))
    x, y, yaw = coordinates(saved["lap_start"], "x, y, yaw", "lap_start")
    return task.part(Round(owed, pending), loop_pose=(x, y, yaw))


def _track(columns: dict[str, Any], saved: list[Any], wanted: list[str]) -> ExecutedTrace:
    if sorted(saved) != sorted(wanted):
        raise InputError("its propositions are not those of its task")
    chords = np.array(finite_numbers(columns["chords"], "the track")).reshape(-1, 4)
    margins = np.abs(finite_numbers(columns["margins"], "the track")).astype(float)
    letters = np.array([columns["claims"], columns["unsettled"]], dtype=np.int64)
    if letters.shape != (2, len(chords)) or len(margins) != len(chords):
        raise InputError("the track's columns differ in length")
    if (letters >> len(saved)).any() or (letters[1] & ~letters[0]).any():
        raise InputError("the track claims what its task does not have")
    order = [saved.index(name) for name in wanted]
    letters &= ~sum(1 << bit for bit, name in enumerate(saved) if "@#" in name and name[0] != "!")
    return ExecutedTrace(chords, margins, *as_letters(as_table(letters, len(saved))[..., order]))


def _logbook(saved: dict[str, Any]) -> ExplorationHistory:
    def pose(numbers: Any) -> Pose:
        x, y, yaw = coordinates(numbers, "x, y, yaw", "a view")
        return x, y, yaw

    (driven,) = finite_numbers([saved["driven"]], "the distance driven to look")
    return ExplorationHistory(
        views=tuple((pose(before), pose(after)) for before, after in saved["views"]),
        watches=tuple(
            LandmarkObservation(str(name), *finite_numbers(numbers, "a look at a landmark"))
            for name, *numbers in saved["watches"]
        ),
        steps=tuple(map(str, saved["steps"])),
        driven=max(driven, 0.0),
        is_surveyed=saved["is_surveyed"] is True,
    )


def _visited(entry: Any) -> Landmark:
    return Landmark(id=entry["id"], classes=entry["classes"], mean=(0, 0), covariance=np.eye(2))


def _goal(entry: Any) -> MetGoal:
    x, y = coordinates(entry["position"], "x, y", "a goal's position")
    return MetGoal(str(entry["atom"]), tuple(map(str, entry["landmarks"])), (x, y))

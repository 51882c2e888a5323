"""A ledger as the plain values of a state file.

Propositions, goals and subformulas go by their signatures, so that a release that numbers them
otherwise can still read them. Its readers raise `InputError`, or what Python does for a wrong type.
"""

import base64
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.risk.accounts import ChargedRegions, PositionAccount
from ltl_semantic_planner.risk.charges import SECTORS
from ltl_semantic_planner.risk.ledger.association import DataAssociation
from ltl_semantic_planner.risk.ledger.ledger import MetGoal, RiskLedger
from ltl_semantic_planner.risk.ledger.memory import ObjectMemory
from ltl_semantic_planner.risk.ledger.revalidation import Encounter, Witness
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace
from ltl_semantic_planner.settings import checked_delta
from ltl_semantic_planner.task.rewriting.quantifiers import Members, quantifiers_in
from ltl_semantic_planner.task.rewriting.rounds import Round
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark
from ltl_semantic_planner.world.numbers import coordinates, finite_numbers

_NEWEST_STEPS = 2_000  # about 50 m; of older ones, only those that the task's state rests on
_MOST_NEWCOMERS = 1_000  # landmarks; any other counts as known from the start, which is cautious


def ledger_record(ledger: RiskLedger) -> dict[str, Any]:
    """Return all of a ledger but its map, and the steps that say nothing new."""
    state, memory, accounts, trace = ledger.state, ledger.memory, ledger.accounts, ledger.trace
    kept = trace.changes | (trace.unsettled != 0) | state.counts_poses
    kept[np.flatnonzero(ledger.refuted)] = kept[-_NEWEST_STEPS:] = True
    rows = np.append(0, kept.cumsum())  # for each old row, how many are kept before it
    association, members = _what_matters(ledger), state.expansion.members
    return {
        "delta": ledger.delta,
        "spent": ledger.spent,
        "propositions": [each.signature for each in state.form.propositions],
        "members": {text: list(each) for text, each in members.chances.items()},
        "names": list(members.names.items()),
        "skipped": list(members.skipped.items()),
        "done": sorted(state.done),
        "round": _round_record(state),
        "track": {name: column[kept].tolist() for name, column in trace._asdict().items()},
        "goals": [each._asdict() for each in ledger.visits],
        "witnesses": [
            (atom, sorted(classes), number, max(int(rows[first + 1]) - 1, 0), int(rows[last + 1]))
            for (atom, classes, number), (first, last) in ledger.witnesses.items()
        ],
        "encounters": [e._replace(classes=sorted(e.classes)) for e in ledger.encounters],  # type: ignore[arg-type]
        "at_risk": ledger.at_risk,
        "waived": sorted(each.signature for each in ledger.waived),
        "paid_positions": [
            (track, belief, base64.b64encode(sectors.astype("<f8").tobytes()).decode(), paid)
            for track, (belief, sectors, paid) in accounts.positions.items()
        ],
        "paid_classes": [
            (track, sorted(classes), is_goal, paid)
            for (track, classes, is_goal), paid in accounts.classes.items()
        ],
        "objects": {
            "ids": association.ids,
            "classes": association.classes,
            "shapes": association.shapes.tolist(),
            "track_ids": association.track_ids.tolist(),
            "object_ids": association.object_ids.tolist(),
            "known_from": rows[association.known_from].tolist(),
            "issued": association.issued,
            "named": dict(memory.named),
            "size": memory.size,
            **{key: [*map(_landmark_record, getattr(memory, key))] for key in _LANDMARK_LISTS},
        },
    }


def ledger_from(record: dict[str, Any], task: Task, *, has_begun: bool) -> RiskLedger:
    """The inverse of `ledger_record`. The ledger is of no use until it is `on_map`."""
    state = state_with_members(task, record["members"], record["names"])
    skipped = record.get("skipped", [])  # an earlier release has none
    state = state.skipping({tuple(map(int, key)): str(reason) for key, reason in skipped})
    state = _in_round(state, checked(record, "round", dict, type(None)))
    state = state.with_done(map(str, checked(record, "done", list)))
    (spent,) = _amounts([checked(record, "spent", int, float)], "spent")
    waived = set(checked(record, "waived", list))
    witnesses = {
        Witness(str(atom), _classes(classes), _whole(number)): (_whole(first), _whole(last))
        for atom, classes, number, first, last in checked(record, "witnesses", list)
    }
    encounters = (
        Encounter(
            str(claim),
            _classes(classes),
            int(track),
            _belief(belief),
            _amounts([risk], "risk")[0],
            flag is True,
        )
        for claim, classes, track, belief, risk, flag in checked(record, "encounters", list)
    )
    ledger = RiskLedger(
        state=state,
        delta=checked_delta(record["delta"]),
        trace=_trace(checked(record, "track", dict), checked(record, "propositions", list), state),
        memory=_memory(checked(record, "objects", dict)),
        accounts=_accounts(record),
        visits=tuple(map(_goal, checked(record, "goals", list))),
        witnesses=witnesses,
        encounters=tuple(encounters),
        spent=spent,
        at_risk=tuple(map(str, checked(record, "at_risk", list))),
        waived=frozenset(e.atom for e in state.propositions if e.atom.signature in waived),
        may_begin_later=not has_begun,
    )
    return ledger.with_state(state)


def checked(record: dict[str, Any], name: str, *kinds: type) -> Any:
    """Return a value of a record, if it is of one of these types."""
    if type(record[name]) not in kinds:
        raise InputError(f"{name} cannot be {str(record[name])[:40]!r}")
    return record[name]


def pose_from(numbers: Any, what: str) -> Pose:
    """Return a pose from a list of three numbers."""
    x, y, yaw = coordinates(numbers, "x, y, yaw", what)
    return x, y, yaw


def state_with_members(task: Task, members: Any, names: Any) -> TaskState:
    """Return a task's first state, with these objects for each `forall`, and their names."""
    if not isinstance(members, dict) or not members.keys() <= quantifiers_in(task.formula).keys():
        raise InputError("its members are not those of its task")
    chances = {text: dict.fromkeys(map(int, each), 1.0) for text, each in members.items()}
    return TaskState.of(task).with_members(Members(chances, {int(n): str(s) for n, s in names}))


def node_names(state: TaskState) -> list[str]:
    """Return what a record calls each subformula of a patrol."""
    form = state.core.infinite_form
    return form.node_names([each.signature for each in form.propositions])


_LANDMARK_LISTS = ("classed", "members", "missing")


def _what_matters(ledger: RiskLedger) -> DataAssociation:
    """Return the association of the landmarks that anything else in the record speaks of."""
    association, accounts = ledger.memory.association, ledger.accounts
    objects = [*ledger.state.expansion.members.names, *(e.object_id for e in ledger.witnesses)]
    objects += (number for number, _ in ledger.memory.named.values())
    objects += (number for each in ledger.visits for number in each.objects)
    tracks = [*accounts.positions, *(key[0] for key in accounts.classes)]
    tracks += (each.track_id for each in ledger.encounters)
    matters = np.isin(association.object_ids, objects) | np.isin(association.track_ids, tracks)
    newest = np.argsort(association.known_from)[-_MOST_NEWCOMERS:]
    matters[newest] |= association.known_from[newest] > 0
    return association.only(np.flatnonzero(matters))


def _round_record(state: TaskState) -> dict[str, Any] | None:
    if state.round is None:
        return None
    names = node_names(state)
    owed, pending = ([names[each] for each in sorted(nodes)] for nodes in state.round[:2])
    return {"owed": owed, "pending": pending, "lap_start": state.loop_pose}


def _in_round(state: TaskState, saved: dict[str, Any] | None) -> TaskState:
    if saved is None:
        return state
    nodes = {name: index for index, name in enumerate(node_names(state))}
    if not (saved["owed"] and nodes.keys() >= {*saved["owed"], *saved["pending"]}):
        raise InputError("its patrol's round is not one of its task")
    owed, pending = (frozenset(nodes[name] for name in saved[key]) for key in ("owed", "pending"))
    return state.in_round(
        Round(owed, pending), loop_pose=pose_from(saved["lap_start"], "lap_start")
    )


def _trace(columns: dict[str, Any], saved: list[Any], state: TaskState) -> ExecutedTrace:
    is_own = sorted(saved) == sorted(each.signature for each in state.form.propositions)
    # An earlier release may have expanded a `forall` otherwise.
    if not (is_own or (state.expansion.members.names and all(type(e) is str for e in saved))):
        raise InputError("its propositions are not those of its task")
    chords = np.array(finite_numbers(columns["chords"], "the track")).reshape(-1, 4)
    margins = np.abs(finite_numbers(columns["margins"], "the track")).astype(float)
    letters = np.array([columns["claims"], columns["unsettled"]], dtype=np.int64)
    if letters.shape != (2, len(chords)) or len(margins) != len(chords):
        raise InputError("the track's columns differ in length")
    if (letters >> len(saved)).any() or (letters[1] & ~letters[0]).any():
        raise InputError("the track claims what its task does not have")
    return ExecutedTrace(chords, margins, *letters).for_state(state, saved)


def _accounts(record: dict[str, Any]) -> ChargedRegions:
    positions = {
        int(track): PositionAccount(_belief(belief), _sectors(text), *_amounts([paid], "a charge"))
        for track, belief, text, paid in checked(record, "paid_positions", list)
    }
    classes = {
        (int(track), _classes(names), is_goal is True): _amounts([paid], "a charge")[0]
        for track, names, is_goal, paid in checked(record, "paid_classes", list)
    }
    return ChargedRegions(positions=positions, classes=classes)


def _sectors(text: str) -> Floats:
    sectors = np.frombuffer(base64.b64decode(text, validate=True), dtype="<f8").astype(float)
    if len(sectors) != SECTORS or not (sectors >= 0).all():
        raise InputError("what was paid for a landmark's position is damaged")
    return sectors


def _memory(saved: dict[str, Any]) -> ObjectMemory:
    ids, classes = (tuple(map(str, saved[key])) for key in ("ids", "classes"))
    shapes = np.array([*map(_belief, saved["shapes"])]).reshape(-1, 6)
    numbers: list[Ints] = [
        np.array([*map(int, saved[key])], dtype=np.int64)
        for key in ("track_ids", "object_ids", "known_from")
    ]
    if {len(each) for each in (classes, shapes, *numbers)} != {len(ids)}:
        raise InputError("the objects' columns differ in length")
    tracks, objects, known_from = numbers
    issued = max(_whole(saved["issued"]), 1 + int(np.max([tracks, objects], initial=-1)))
    association = DataAssociation(ids, classes, shapes, tracks, objects, known_from.clip(0), issued)
    named = {
        str(key): (int(n), str(kind)) for key, (n, kind) in checked(saved, "named", dict).items()
    }
    return ObjectMemory(
        association=replace(association, is_partial=True),
        named=named,
        size=_whole(saved["size"]),
        **{key: tuple(Landmark(**each) for each in saved[key]) for key in _LANDMARK_LISTS},
    )


def _landmark_record(landmark: Landmark) -> dict[str, Any]:
    return {each.name: getattr(landmark, each.name) for each in fields(landmark)}


def _goal(entry: Any) -> MetGoal:
    x, y = coordinates(entry["position"], "x, y", "a goal's position")
    ids, objects = tuple(map(str, entry["landmarks"])), tuple(map(int, entry["objects"]))
    return MetGoal(str(entry["atom"]), ids, (x, y), objects, entry["is_withdrawn"] is True)


def _belief(numbers: Any) -> tuple[float, ...]:
    if len(belief := tuple(finite_numbers(numbers, "a landmark's belief"))) != 6:
        raise InputError("a landmark's belief needs six numbers")
    return belief


def _classes(names: Any) -> frozenset[str]:
    return frozenset(map(str, names))


def _amounts(numbers: Any, what: str) -> list[float]:
    amounts = list(finite_numbers(numbers, what))
    if min(amounts) < 0:
        raise InputError("a count or a sum is negative")
    return amounts


def _whole(number: Any) -> int:
    return min(int(_amounts([number], "a count")[0]), 2**53)

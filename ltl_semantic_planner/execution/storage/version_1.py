"""Reading state files of version 1, which knew members by their ids and goals by their text."""

from typing import Any

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.storage.ledger_record import (
    checked,
    node_names,
    state_with_members,
)
from ltl_semantic_planner.risk.ledger.association import GATE
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.numbers import coordinates

_LARGEST_OBJECT = 1.0  # metres from its centre to its edge
_ANYWHERE = 1e9  # metres


def migrated(old: dict[str, Any]) -> dict[str, Any]:
    """Return a document of version 1 as one of version 2.

    It does not say where its landmarks were, but it does say where each visit was. An id is taken
    for the same object only if the map has it near that place. Nothing counts as paid for.
    """
    members = {text: [*map(str, each)] for text, each in checked(old, "members", dict).items()}
    goals, classed = checked(old, "goals", list), checked(old, "visited", list)
    visited = [str(name) for goal in goals for name in goal["landmarks"]]
    names = dict.fromkeys([*(name for each in members.values() for name in each), *visited])
    objects = {name: number for number, name in enumerate(names)}
    numbered = {text: [objects[name] for name in each] for text, each in members.items()}
    labels = [(number, name) for name, number in objects.items()]
    state = state_with_members(Task(old["task"]), numbered, labels)
    atoms = [each.atom for each in state.written.walk() if each.atom]
    reach = max((getattr(each, "radius", 0.0) for each in atoms), default=0.0) + _LARGEST_OBJECT
    places = {
        str(name): (
            *coordinates(goal["position"], "x, y", "a goal's position"),
            1,
            0,
            *[reach / GATE] * 2,
        )
        for goal in goals
        for name in goal["landmarks"]
    }
    # A name such as #3 stood for a landmark with no id, which cannot be known again.
    ids = [name for name in objects if name and not name.startswith("#")]
    numbers, done = [objects[name] for name in ids], set(map(str, checked(old, "errands", list)))
    asked = {str(each["id"]): max(each["classes"], key=each["classes"].get) for each in classed}
    return old | {
        "members": numbered,
        "names": labels,
        "propositions": _signatures(checked(old, "propositions", list), state),
        "done": [each.key for each in state.goals if each.formula.text in done],
        "round": checked(old, "round", dict, type(None)) and _round(old["round"], state),
        "goals": [
            goal | {"objects": [objects[str(e)] for e in goal["landmarks"]], "is_withdrawn": False}
            for goal in goals
        ],
        "objects": {
            "ids": ids,
            "classes": [""] * len(ids),
            "shapes": [places.get(name, (0, 0, 1, 0, _ANYWHERE, _ANYWHERE)) for name in ids],
            "track_ids": numbers,
            "object_ids": numbers,
            "known_from": [0] * len(ids),
            "issued": len(objects),
            "named": {
                name: (objects[name], kind) for name, kind in asked.items() if name in objects
            },
            "size": 0,
            "classed": [each | {"mean": (0, 0), "covariance": (1, 0, 0, 1)} for each in classed],
            "members": [],
            "missing": [],
        },
        "witnesses": [
            (
                each.atom.signature,
                each.atom.classes,
                objects[str(name)],
                0,
                len(old["track"]["claims"]),
            )
            for goal in goals
            for each in state.propositions
            if each.positive and each.atom.classes and each.text == goal["atom"]
            for name in goal["landmarks"]
        ],
        "history": old.get("logbook"),
        **{key: [] for key in ("encounters", "at_risk", "waived", "warnings")},
        **{key: [] for key in ("paid_positions", "paid_classes")},
    }


def _texts(state: TaskState) -> list[str]:
    return [each.text + " throughout" * each.on_chord for each in state.form.propositions]


def _signatures(texts: list[Any], state: TaskState) -> list[str]:
    unused = list(zip(_texts(state), state.form.propositions, strict=True))
    signatures = []
    for text in texts:  # a typed id and a member may have the same text
        own = next((each for each in unused if each[0] == text), None)
        signatures.append(own[1].signature if own else text)
        unused = [each for each in unused if each is not own]
    return signatures


def _round(old: dict[str, Any], state: TaskState) -> dict[str, Any]:
    before = state.core.infinite_form.node_names(_texts(state))
    names = dict(zip(before, node_names(state), strict=True))
    if not names.keys() >= {*old["owed"], *old["pending"]}:
        raise InputError("its patrol's round is not one of its task")
    return old | {key: [names[each] for each in old[key]] for key in ("owed", "pending")}

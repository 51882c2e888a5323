"""Warnings about classes and ids that a task names and the map lacks."""

from collections.abc import Iterator

from ltl_semantic_planner.errors import suggestion
from ltl_semantic_planner.task.formula import Atom
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key


def name_warnings(task: Task, landmarks: LandmarkMap) -> list[str]:
    """Return one warning for each unknown name."""
    atoms = (proposition.atom for proposition in task.normal_form.propositions)
    return list(dict.fromkeys(line for atom in atoms for line in unknown_names(atom, landmarks)))


def unknown_names(atom: Atom, landmarks: LandmarkMap) -> Iterator[str]:
    """Yield a line for each name in the atom that is not in the map."""
    if atom.kind != "inside" and atom.name is not None and atom.name not in landmarks.ids:
        yield f"no landmark has the id {atom.name!r}{suggestion(atom.name, landmarks.ids)}"
    for name in atom.spellings:
        if name_key(name) not in landmarks.class_names:
            hint = suggestion(name, landmarks.class_names.values())
            yield f"no landmark has the class {name!r}{hint}"

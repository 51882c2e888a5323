"""What the start alone makes of a task."""

from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.automaton import DEAD


def broken_at_start(problem: Problem, letter: int) -> list[int]:
    """Return the fewest lasting propositions whose lack ends the task, at a start with this letter.

    There are none if the task goes on, or would end even with all of them.
    """
    if problem.state_at_start(letter) != DEAD:
        return []
    propositions = problem.state.form.propositions
    broken = [
        index
        for index, (atom, _, on_chord) in enumerate(propositions)
        if on_chord and not atom.is_static and not letter >> index & 1
        if index in problem.grounding.owner
    ]

    def survives_with(indices: list[int]) -> bool:
        return problem.state_at_start(letter | sum(1 << index for index in indices)) != DEAD

    if not survives_with(broken):
        return []
    # Goals first: a start that is already at its goal would also survive, but is not the point.
    for index in sorted(broken, key=lambda index: not propositions[index].positive):
        if survives_with(rest := [other for other in broken if other != index]):
            broken = rest
    return broken

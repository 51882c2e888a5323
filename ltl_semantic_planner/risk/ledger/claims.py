"""What to count on at poses that no plan speaks for: a detour, a drift, or steering by hand."""

from functools import cache

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, as_letters, as_table
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.rewriting.expansion import Specification
from ltl_semantic_planner.task.stepping import run


def lasting_propositions(specification: Specification) -> Bools:
    """Return which propositions are constraints, as opposed to goals."""
    invariant = specification.automaton().invariant
    return np.array(
        [
            each.on_chord and (not each.positive or bool(invariant >> index & 1))
            for index, each in enumerate(specification.form.propositions)
        ],
        dtype=bool,
    )


def needed_claims(
    specification: Specification, state: int, static: int, risks: Floats, likely: Bools
) -> Bools:
    """Return, for each pose, as few propositions as do the task as much good as the `likely` ones.

    Where those would end the task, unlikely ones are claimed as well. That is a breach, and it
    keeps the automaton running, so that whatever else the pose triggers still counts.
    """
    automaton, lasting = specification.automaton(), lasting_propositions(specification)
    columns = risks.shape[1]
    everything = (1 << columns) - 1 & ~specification.form.static

    @cache
    def after(state: int, letter: int) -> int:
        return run(automaton, state, np.array([letter | static]))

    letters = []
    for own, letter in zip(risks, (as_letters(likely) & everything).tolist(), strict=True):
        riskiest_first = np.argsort(-own, kind="stable").tolist()
        if after(state, letter) == DEAD:
            # Keep for last what would let the task go on where it stands.
            order = sorted(
                (bit for bit in riskiest_first if not letter >> bit & 1),
                key=lambda bit: (after(state, letter | 1 << bit) == state, lasting[bit]),
            )
            letter = everything
            for bit in order:
                if after(state, letter & ~(1 << bit)) != DEAD:
                    letter &= ~(1 << bit)
        reached = after(state, letter)
        for bit in riskiest_first:
            if after(state, letter & ~(1 << bit)) == reached:
                letter &= ~(1 << bit)
        letters.append(letter)
        state = reached
    return as_table(np.array(letters, dtype=np.int64), columns)

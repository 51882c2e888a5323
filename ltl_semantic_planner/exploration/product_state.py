"""Where a task stands, and which letters commit it to nothing.

One state of an automaton is *as good as* another if it accepts every way of going on that the other
does. A robot that moves only to such states can still finish in every way that it could before.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Ints, bits_of
from ltl_semantic_planner.task.automaton import DEAD, Automaton
from ltl_semantic_planner.task.formula import Formula, atomic, conjunction
from ltl_semantic_planner.task.rewriting.expansion import Specification
from ltl_semantic_planner.task.stepping import run


class ComponentDfa:
    """One of the small DFAs whose product is a task's automaton.

    The formula is monotone, so a letter with more bits never leads to a worse state. A transition
    is therefore known by the bits that it needs.
    """

    def __init__(self, automaton: Automaton, index: int) -> None:
        sizes = automaton.sizes.tolist()
        first = automaton.first_cube[sum(sizes[:index]) :][: sizes[index] + 1].tolist()
        self._cubes = [automaton.cubes[a:b].tolist() for a, b in itertools.pairwise(first)]
        by_digit = automaton.accepting.reshape(-1, sizes[index], int(np.prod(sizes[:index])))
        self._accepting = [bool(by_digit[:, state].any()) for state in range(sizes[index])]
        self._compared: dict[tuple[int, int], bool] = {}

    @property
    def states(self) -> range:
        """All but the dead one."""
        return range(len(self._cubes))

    def after(self, state: int, letter: int) -> int:
        """Return the state after one letter."""
        cubes = self._cubes[state] if state != DEAD else []
        return next((to for on, off, to in cubes if letter & on == on and not letter & off), DEAD)

    def language_includes(self, state: int, other: int) -> bool:
        """Return whether `state` accepts every word of one letter or more that `other` does."""
        if (state, other) not in self._compared:
            self._compared[state, other] = self._includes(state, other)
        return self._compared[state, other]

    def keeping(self, state: int, static: int, all_static: int) -> list[int]:
        """Return the least letters that lead to a state as good as this one."""
        moves = [
            (on & ~all_static, to)
            for on, _, to in self._cubes[state]
            if not on & all_static & ~static and self.language_includes(to, state)
        ]
        # To count on a step would be to charge for it at the risk that a constraint may take.
        level = [on for on, to in moves if self.language_includes(state, to)]
        return _least(level or [on for on, _ in moves])

    def steps(self, state: int, static: int, all_static: int) -> list[int]:
        """Return the least letters that lead to a better state, in which no way is closed."""
        keeping = self.keeping(state, static, all_static)
        return _least(
            on & ~all_static
            for on, _, to in self._cubes[state]
            if on & ~all_static and not on & all_static & ~static
            if self.language_includes(to, state) and not self.language_includes(state, to)
            if all(self.language_includes(self.after(to, each | static), to) for each in keeping)
        )

    def can_finish(self, state: int, letter: int) -> bool:
        """Return whether it would accept if these bits held everywhere."""
        for _ in self.states:
            state = self.after(state, letter)
            if state != DEAD and self._accepting[state]:
                return True
        return False

    def pinned(self, state: int, letter: int) -> int:
        """Return the bits that have to hold for ever, if no others than these ever can."""
        moves = [(on, to) for on, _, to in self._cubes[state] if on & letter == on]
        is_pinned = moves and all(to == state for _, to in moves)
        return functools.reduce(operator.and_, (on for on, _ in moves)) if is_pinned else 0

    def bits_ahead(self, state: int) -> int:
        """Return the bits that any transition from here on needs."""
        bits, seen, pending = 0, {state}, [state]
        while pending:
            for on, _, to in self._cubes[pending.pop()]:
                bits |= on
                pending += {to} - seen
                seen.add(to)
        return bits

    def _includes(self, state: int, other: int) -> bool:
        seen, pending = set(), [(state, other)]
        while pending:
            ours, theirs = pending.pop()
            for on, _, to in self._cubes[theirs]:
                reached = self.after(ours, on)
                if reached == DEAD or self._accepting[to] > self._accepting[reached]:
                    return False
                if reached != to and (reached, to) not in seen:
                    seen.add((reached, to))
                    pending.append((reached, to))
        return state != DEAD


class ProductState(NamedTuple):
    """The state of each part of a task.

    Attributes:
        static: what is taken to hold of the propositions that hold at every pose or at none.
    """

    specification: Specification
    parts: list[ComponentDfa]
    states: tuple[int, ...]
    static: int

    @staticmethod
    def of(specification: Specification, word: Ints, sure: int) -> "ProductState | None":
        """Return where a task stands after a word, or None if it can no longer be fulfilled.

        `sure` has the static propositions that the map bears out. Of the others, it takes only
        those for granted without which the task is lost, since a look may yet confirm them.
        """
        automaton, static = specification.automaton(), specification.form.static
        if run(automaton, 0, word | static) == DEAD:
            return None
        for bit in bits_of(static & ~sure):
            if run(automaton, 0, word | static & ~(1 << bit)) != DEAD:
                static &= ~(1 << bit)
        parts = [ComponentDfa(automaton, index) for index in range(len(automaton.sizes))]
        return ProductState(specification, parts, _digits(automaton, word | static), static)

    def is_kept_by(self, specification: Specification, word: Ints) -> bool:
        """Return whether a word leaves the task in a state that is as good as this one."""
        if specification is not self.specification:
            return False
        states = _digits(specification.automaton(), word | self.static)
        return all(map(ComponentDfa.language_includes, self.parts, states, self.states))

    def is_passed_by(self, word: Ints) -> bool:
        """Return whether a word leaves the task in another state."""
        return _digits(self.specification.automaton(), word | self.static) != self.states

    def keeping(self) -> list[list[int]]:
        """Return, for each part, letters of which one has to hold at each pose of a look."""
        every = self.specification.form.static
        return [part.keeping(state, self.static, every) for part, state in self._each()]

    def steps(self) -> list[int]:
        """Return the letters that bring the task on, and commit it to nothing."""
        every = self.specification.form.static
        return _least(
            step for part, state in self._each() for step in part.steps(state, self.static, every)
        )

    def bits_ahead(self, *, stuck_with: int | None = None) -> int:
        """Return the bits that the parts may still need, or only the parts that a letter fails."""
        bits = 0
        for part, state in self._each():
            if stuck_with is None or not part.can_finish(state, stuck_with):
                bits |= part.bits_ahead(state)
        return bits

    def locks(self, letter: int) -> Iterator[tuple[int, int]]:
        """Yield the bits that a part is `pinned` to, and those that might release it."""
        for part, state in self._each():
            if pinned := part.pinned(state, letter):
                yield pinned, part.bits_ahead(state) & ~letter

    def loosened(self, letters: Iterable[int]) -> "ProductState":
        """Return worse states from which one of these letters leads back, where there are any.

        A robot that knows of a sink may then pass the bin, and owe the wash.
        """
        letters, states = [each | self.static for each in letters], []
        for part, state in self._each():
            worst = state
            for other in part.states:
                is_worse = part.language_includes(worst, other) and not part.language_includes(
                    other, worst
                )
                if is_worse and any(
                    part.language_includes(part.after(other, e), state) for e in letters
                ):
                    worst = other
            states.append(worst)
        return self._replace(states=tuple(states))

    def rule(self) -> Formula:
        """Return the constraint under which a path keeps these states."""
        rules = [self.any_of(letters) for letters in self.keeping() if 0 not in letters]
        return conjunction([Formula("G", (each,), text=f"G ({each.text})") for each in rules])

    def any_of(self, letters: list[int]) -> Formula:
        """Return the formula that says that one of these letters holds."""
        choices = tuple(conjunction([*map(self._literal, bits_of(each))]) for each in letters)
        if len(choices) < 2:
            return choices[0] if choices else Formula("false", text="false")
        return Formula("|", choices, text=" | ".join(f"({each.text})" for each in choices))

    def _literal(self, bit: int) -> Formula:
        atom, positive, _ = self.specification.form.propositions[bit]
        plain = atomic(atom)
        return plain if positive else Formula("!", (plain,), text=f"!{atom.text}")

    def _each(self) -> Iterator[tuple[ComponentDfa, int]]:
        return zip(self.parts, self.states, strict=True)


def _digits(automaton: Automaton, word: Ints) -> tuple[int, ...]:
    state, digits = int(run(automaton, 0, word)), []
    if state == DEAD:
        return (DEAD,) * len(automaton.sizes)
    for size in automaton.sizes.tolist():
        state, digit = divmod(state, size)
        digits.append(digit)
    return tuple(digits)


def _least(letters: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for letter in sorted(set(letters), key=lambda each: (each.bit_count(), each)):
        if not any(letter & each == each for each in kept):
            kept.append(letter)
    return kept

"""Turns a formula into a finite-trace DFA with Spot.

It also runs as a program, JSON in and JSON out, so that a long translation can be killed. It
therefore imports nothing of this package but `engines`.
"""

import json
import math
import resource
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or __package__:
    from ltl_semantic_planner.task.engines import Engine, find_engine
else:
    from engines import Engine, find_engine

_FOUND = find_engine()
SPOT_MISSING = 3
"""The program's exit status when it cannot load Spot. Its output is then `LOAD_ERROR`."""
LOAD_ERROR = _FOUND if isinstance(_FOUND, str) else ""
"""Why Spot cannot be used, and how to get it. Empty if it can."""

Cube = tuple[int, int, int]
"""The propositions that must be on, those that must be off, and the state that they lead to."""
Dfa = tuple[list[list[Cube]], list[bool]]
"""Each state's transitions, and whether it accepts. State 0 is the first."""

_ALIVE = "alive"
_MOST_COMPARED = 1_000  # transitions; finding the states that others cover is quadratic in them


def translate(nodes: Sequence[Sequence[int]], most_transitions: float = math.inf) -> Dfa:
    """Return the DFA of the last of these normal-form nodes; it has no state if none accepts.

    Raises `OverflowError` as soon as it has more than `most_transitions`.
    """
    automaton = _engine().automaton(_co_safe(nodes))
    edges, accepting, start = _read_hoa(automaton)
    covered = [frozenset([state]) for state in range(len(edges))]
    if " deterministic" not in automaton.partition("--BODY--")[0]:
        # The formula is monotone, so conditions that a proposition is off only split states.
        edges = [sorted({(on, 0, to) for on, _, to in cubes}) for cubes in edges]
        if sum(map(len, edges)) <= _MOST_COMPARED:
            covered = _covered_states(edges, accepting)
    return _determinise(edges, accepting, covered, start, most_transitions)


def _engine() -> Engine:
    if isinstance(_FOUND, str):
        raise ChildProcessError(_FOUND)
    return _FOUND


def _co_safe(nodes: Sequence[Sequence[int]]) -> Any:
    """Write the formula for words that end where `alive` first fails.

    Every operator becomes a strong until, so the formula is decided when the word ends: a state
    accepts if it can read the end at all. The cases are in the order of `normal_form.Op`.
    """
    f = _engine().formula
    alive = f.ap(_ALIVE)
    ended = f.Not(alive)
    cases = (
        lambda *_: f.tt(),
        lambda *_: f.ff(),
        lambda index, _: f.ap(f"p{index}"),
        lambda a, b: f.And([built[a], built[b]]),
        lambda a, b: f.Or([built[a], built[b]]),
        lambda a, _: f.X(f.And([alive, built[a]])),
        lambda a, _: f.X(f.Or([ended, built[a]])),
        lambda a, b: f.U(f.And([alive, built[a]]), f.And([alive, built[b]])),
        lambda a, b: f.U(built[b], f.Or([ended, f.And([built[a], built[b]])])),
    )
    built: list[Any] = []
    for op, left, right in nodes:
        built.append(cases[op](left, right))
    return f.And([alive, built[-1]])  # a path has at least one pose


def is_satisfiable(nodes: Sequence[Sequence[int]], literals: Sequence[tuple[int, bool]]) -> bool:
    """Return whether a finite or an endless word fulfils the last node.

    `literals` gives each proposition's atom and sign, so that `p` and `!p` exclude each other.
    """
    f = _engine().formula
    atoms = [f.ap(f"p{atom}") if sign else f.Not(f.ap(f"p{atom}")) for atom, sign in literals]
    cases = (
        lambda *_: f.tt(),
        lambda *_: f.ff(),
        lambda index, _: atoms[index],
        lambda a, b: f.And([built[a], built[b]]),
        lambda a, b: f.Or([built[a], built[b]]),
        lambda a, _: _engine().strong_next(built[a]),
        lambda a, _: f.X(built[a]),
        lambda a, b: f.U(built[a], built[b]),
        lambda a, b: f.R(built[a], built[b]),
    )
    built: list[Any] = []
    for op, left, right in nodes:
        built.append(cases[op](left, right))
    return _engine().is_satisfiable(built[-1])


def _read_hoa(text: str) -> tuple[list[list[Cube]], list[bool], int]:
    header, body = text.split("--BODY--\n")
    fields = dict(line.split(": ", 1) for line in header.splitlines() if ": " in line)
    names = [name.strip('"') for name in fields["AP"].split()[1:]]
    edges: list[list[Cube]] = []
    accepting: list[bool] = []
    for line in body.splitlines():
        if line.startswith("State:"):
            edges.append([])
            accepting.append(False)
        elif line.startswith("["):
            condition, target = line[1:].split("] ")
            for cube in condition.split(" | "):
                masks, lives, ends = [0, 0], True, True
                for literal in cube.split("&") if cube != "t" else ():
                    negated, name = literal[0] == "!", names[int(literal.lstrip("!"))]
                    if name == _ALIVE:
                        lives, ends = not negated, negated
                    else:
                        masks[negated] |= 1 << int(name[1:])
                accepting[-1] |= ends
                if lives:
                    edges[-1].append((masks[0], masks[1], int(target.split()[0])))
    return edges, accepting, int(fields["Start"])


def _covered_states(edges: list[list[Cube]], accepting: list[bool]) -> list[frozenset[int]]:
    """Return the states that each one simulates, and so accepts every word of.

    Subsets that differ only in such states are then one, where there might be thousands.
    """
    states = range(len(edges))
    covered = [{other for other in states if accepting[other] <= own} for own in accepting]

    def answers(state: int, cube: Cube) -> bool:
        return any(not on & ~cube[0] and cube[2] in covered[to] for on, _, to in edges[state])

    changed = True
    while changed:
        changed = False
        for state in reversed(states):
            lost = {
                other
                for other in covered[state]
                if not all(answers(state, cube) for cube in edges[other])
            }
            covered[state] -= lost
            changed |= bool(lost)
    return [frozenset(each) for each in covered]


def _determinise(
    edges: list[list[Cube]],
    accepting: list[bool],
    covered: list[frozenset[int]],
    start: int,
    room: float,
) -> Dfa:
    subsets = [covered[start]]
    number = {subsets[0]: 0}
    transitions: list[list[Cube]] = []
    for subset in subsets:
        transitions.append([])
        cubes = [cube for state in sorted(subset) for cube in edges[state]]
        for on, off, targets in _split(cubes, covered, 0, 0, frozenset()):
            room -= 1
            if room < 0:
                raise OverflowError("too many transitions")
            if targets not in number:
                number[targets] = len(subsets)
                subsets.append(targets)
            transitions[-1].append((on, off, number[targets]))
    accepts = [any(accepting[state] for state in subset) for subset in subsets]
    return (transitions, accepts) if any(accepts) else ([], [])


def _split(
    cubes: list[Cube], covered: list[frozenset[int]], on: int, off: int, reached: frozenset[int]
) -> Iterator[tuple[int, int, frozenset[int]]]:
    """Divide the letters with these bits on and off by the set of states that they lead to."""
    known = on | off
    possible = [((a | b) & ~known, a, b, to) for a, b, to in cubes if not (a & off or b & on)]
    reached = reached.union(*(covered[to] for unread, _, _, to in possible if not unread))
    undecided = [cube for cube in possible if cube[3] not in reached]
    if undecided:
        unread = min((cube[0] for cube in undecided), key=int.bit_count)
        bit = unread & -unread
        rest = [cube[1:] for cube in undecided]
        yield from _split(rest, covered, on, off | bit, reached)
        yield from _split(rest, covered, on | bit, off, reached)
    elif reached:
        yield on, off, reached


def _serve() -> None:
    request = json.load(sys.stdin)
    if LOAD_ERROR:
        print(LOAD_ERROR, end="")
        sys.exit(SPOT_MISSING)
    caps = {
        resource.RLIMIT_AS: request["bytes"],
        resource.RLIMIT_CPU: request["seconds"],  # this also ends a worker whose caller was killed
        resource.RLIMIT_CORE: 0,
    }
    for limit, most in caps.items():
        soft, hard = resource.getrlimit(limit)
        resource.setrlimit(limit, (most if soft < 0 else min(most, soft), hard))
    json.dump(translate(request["nodes"], request["transitions"]), sys.stdout)


if __name__ == "__main__":
    _serve()

"""Spot's programs give what its bindings give. `.ci/run` installs them in `.venv-spot`."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from ltl_semantic_planner import InputError
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.task import spot_dfa, translation
from ltl_semantic_planner.task.engines.programs import Programs
from ltl_semantic_planner.task.normal_form import Op

PATH = os.pathsep.join([os.environ["PATH"], str(Path(__file__).parents[2] / ".venv-spot/bin")])
ONE_GOAL = [(0, 0, 0), (Op.PROPOSITION, 0, 0), (7, 0, 1)]


@pytest.fixture
def programs(monkeypatch):
    monkeypatch.setenv("PATH", PATH)
    return Programs.find() or pytest.skip("Spot's programs are neither on PATH nor in .venv-spot")


def random_nodes(seed):
    """Normal-form nodes over three propositions. Operators 3 to 8 take earlier nodes."""
    draw = random.Random(seed)
    nodes = [(0, 0, 0), (1, 0, 0), *((Op.PROPOSITION, index, 0) for index in range(3))]
    for _ in range(draw.randint(1, 6)):
        nodes.append((draw.randint(3, 8), draw.randrange(len(nodes)), len(nodes) - 1))
    return nodes


def in_a_row(count):
    """F (p0 & F (p1 & …))"""
    nodes = [(0, 0, 0), (0, 0, 0)]
    for index in reversed(range(count)):
        last = len(nodes) - 1
        nodes += [(Op.PROPOSITION, index, 0), (3, last + 1, last), (7, 0, last + 2)]
    return nodes


def have_one_language(first, second, letters):
    def step(dfa, state, letter):
        cubes = () if state is None else dfa[0][state]
        return next((to for on, off, to in cubes if letter & on == on and not letter & off), None)

    pairs = [tuple(0 if dfa[0] else None for dfa in (first, second))]
    for a, b in pairs:
        if (a is not None and first[1][a]) != (b is not None and second[1][b]):
            return False
        reached = {(step(first, a, each), step(second, b, each)) for each in letters}
        pairs += reached - set(pairs)
    return True


def test_both_give_the_same_language_and_the_same_verdict(programs, monkeypatch):
    cases = [random_nodes(seed) for seed in range(60)]
    literals = [(0, True), (0, False), (1, True)]

    def answers():
        dfas = [spot_dfa.translate(each) for each in [*cases, in_a_row(20)]]
        return dfas, [spot_dfa.is_satisfiable(each, literals) for each in cases]

    expected, verdicts = answers()
    monkeypatch.setattr(spot_dfa, "_FOUND", programs)
    found, their_verdicts = answers()
    assert their_verdicts == verdicts and len(set(verdicts)) == 2
    letters = [*range(8), *(1 << bit for bit in range(3, 20)), 2**20 - 1]
    assert all(have_one_language(*pair, letters) for pair in zip(expected, found, strict=True))
    assert not have_one_language(expected[-1], spot_dfa.translate(in_a_row(19)), letters)


@pytest.mark.slow
def test_the_command_plans_with_no_bindings(programs, tmp_path):
    (tmp_path / "spot.py").write_text("raise ImportError('no build for this Python')")
    task = "F at(2, 1, 0.4)"
    for x in range(8):  # long enough to go to the worker process
        task = f"F (at({1 + x % 2}, 2, 0.4) & {task})"
    command = [sys.executable, "-m", "ltl_semantic_planner.cli", "plan", EXAMPLE_SCENARIO]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    output = subprocess.check_output([*command, "--json", "--task", task], env=environment)
    assert len(json.loads(output)["visits"]) == 9


def test_a_program_that_fails_is_named(tmp_path, monkeypatch):
    for name in ("ltl2tgba", "autfilt", "ltlfilt"):
        (tmp_path / name).write_text("#!/bin/sh\necho libspot is missing >&2; exit 127")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(spot_dfa, "_FOUND", Programs(tmp_path))
    with pytest.raises(InputError, match="ltl2tgba failed: libspot is missing"):
        translation.translate(ONE_GOAL, Deadline())

"""Spot may be missing, built for another processor, or on a path that the caller added."""

import os
import subprocess
import sys

import pytest

from ltl_semantic_planner import InputError
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.task import translation
from ltl_semantic_planner.task.normal_form import Op

BROKEN = {
    "another processor's": "raise ImportError('_impl.so: cannot open shared object file')",
    "another package": "",
}


@pytest.fixture(params=BROKEN)
def broken_spot(request, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))  # nor are its programs there
    (tmp_path / "spot.py").write_text(BROKEN[request.param])
    return tmp_path


def test_the_command_says_how_to_get_spot(broken_spot):
    command = [sys.executable, "-m", "ltl_semantic_planner.cli", "plan", EXAMPLE_SCENARIO]
    environment = {**os.environ, "PYTHONPATH": str(broken_spot)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 2
    assert "Spot library cannot be loaded" in result.stderr
    assert "conda install -c conda-forge spot" in result.stderr


def test_the_worker_looks_where_its_caller_does_and_says_so_too(broken_spot, monkeypatch):
    monkeypatch.syspath_prepend(broken_spot)
    too_long_to_do_here = [(Op.PROPOSITION, 0, 0), *((Op.NEXT, i, 0) for i in range(10))]
    with pytest.raises(InputError, match="conda install -c conda-forge spot"):
        translation.translate(too_long_to_do_here, Deadline())

"""The kernels run uncompiled, for a debugger, and with bounds checks."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PLANS = """
import json
import numpy as np
from oracles.cases import Case, Walls, thing
from oracles.planning import plan_for

blocked = np.zeros((16, 24), dtype=bool)
blocked[:10, 12] = True
things = [thing("g", "goal", 5, 1, 0.1, 0.05, 1), thing("h", {"hole": 0.6}, 1.5, 2.2, 0.1)]
room = {"room": [(4, 2.5), (5.5, 2.5), (5.5, 3.5), (4, 3.5)]}
task = "F (near(goal, 0.8) & F inside(room)) & G !near(hole, 0.2) & is(@g, goal)"
things[1].classes["rug"] = 0.4
plans = []
for start, settings in [
    *(((1, 1, 0.3), {"heuristic": each}) for each in ("task", "levels", "none")),
    ((1, 0.15, 0), {"recovery_distance": 0.5}),
    ((4, 1, 0), {"primitives": "paper"}),
]:
    case = Case(task, things, start, walls=Walls(blocked, 0.25), regions=room)
    plans.append(plan_for(case, resolution=0.25, **settings).to_dict())
print(json.dumps(plans))
"""


def output_of(program, **variables):
    result = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", program],
        env=os.environ | variables,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.slow
def test_plain_python_finds_the_same_paths():
    plain, compiled = (json.loads(output_of(PLANS, NUMBA_DISABLE_JIT=each)) for each in "10")
    for one, other in zip(plain, compiled, strict=True):
        assert one["status"] == other["status"] == "ok", one["message"]
        assert np.array(one["poses"]) == pytest.approx(np.array(other["poses"]))
        assert one["probability_bound"] == pytest.approx(other["probability_bound"])


@pytest.mark.slow
def test_code_with_bounds_checks_has_a_cache_of_its_own():
    program = "from ltl_semantic_planner.kernels import jit; print(jit.CACHE_FOLDER)"
    assert len({output_of(program, NUMBA_BOUNDSCHECK=each) for each in "01"}) == 2

"""One mission from an empty map, with a sensor that walls block and a grid that grows."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.closed_loop import Conditions, drive, holds_on
from benchmarks.exploration.errands import Errand
from ltl_semantic_planner import LandmarkMap
from ltl_semantic_planner.execution.behaviours.exploring_search import ExploringReplanRequest
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.exploration.candidates import CandidateGenerator
from ltl_semantic_planner.sim.faults import MapFaults
from ltl_semantic_planner.sim.mapper import Sensor


def trial(
    errand: Errand, seed: int, policy: type[CandidateGenerator] = CandidateGenerator
) -> dict[str, Any]:
    """Return what happened, as `oracles` judge the true track.

    `choices` has the seconds of each search that ended in a new path to a viewpoint, and `rechecks`
    those of the searches that kept the path.
    """
    scenario, choices, rechecks = errand.scenario, [], []

    def run_search(search: ReplanRequest) -> ReplanResult:
        if not isinstance(search, ExploringReplanRequest):
            return search.run()
        asked, began = replace(search.exploration, policy=policy), time.process_time()
        found = replace(search, exploration=asked).run()
        if look := found.exploration and found.exploration.look:
            is_same = asked.look and asked.look.result is look.result
            (rechecks if is_same else choices).append(round(time.process_time() - began, 5))
        return found

    conditions = Conditions(
        scenario,
        Sensor(field_of_view=scenario.planner.field_of_view),
        MapFaults(occlusion=True, growing_grid=True),
        prior=LandmarkMap(),
        step=0.1,
        steps_per_pose=5,
        run_search=run_search,
    )
    run = drive(conditions, seed)
    return {
        "code": run.code.name,
        "message": run.end.outcome.message if run.end else "",
        "held": bool(run.held),
        "dead": not holds_on(replace(scenario, task=errand.rule), scenario.landmarks, run.track),
        "touched": bool(run.wall_gap <= 0),
        "metres": float(np.hypot(*np.diff(run.track[:, :2], axis=0).T).sum()),
        "seconds": run.seconds,
        "choices": choices,
        "rechecks": rechecks,
    }

"""A plan's `duration` and each visit's `eta`, against the follower on the simulated robot."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.closed_loop import MARGIN, Conditions, drive
from ltl_semantic_planner import Scenario
from oracles.planning import filter_mask, landmark_map, occupancy_map, plan_for
from oracles.random_missions import random_mission

_SHORTEST = 5.0  # seconds; a shorter plan or a sooner visit is left out
_THERE = 0.02  # metres


def errors(seed: int) -> list[float] | None:
    """Return the estimate over the time driven, less 1, for a whole mission and for its visits.

    The task, the walls and the site's rules are those of a random mission, on a map that is exact
    and never changes. The result is None for a patrol, or if there is no plan or it is very short.
    """
    mission, random = random_mission(seed), np.random.default_rng(seed)
    things = [each._replace(covariance=0 * each.covariance) for each in mission.truth]
    limits = {"max_speed": random.uniform(0.3, 1.0), "max_turn_rate": random.uniform(0.8, 2.0)}
    settings = mission.case.settings | limits | {"tracking_margin": MARGIN, "enabled": False}
    case = replace(mission.case, things=things, settings=settings)
    if mission.is_patrol or (plan := plan_for(case)).duration < _SHORTEST:
        return None
    scenario = Scenario(
        task=case.task,
        start=case.start,
        landmarks=landmark_map(case),
        occupancy=occupancy_map(case),
        regions=case.regions,
        keep_out=filter_mask(case.keep_out),
        speed_limits=filter_mask(case.speed_limits),
    )
    scenario = replace(scenario, planner=replace(scenario.planner, **settings))
    estimates, made = [], []

    def watch(executive, _):
        estimates.append(executive.plan)
        made.append(len(executive.session.monitor.ledger.visits))

    conditions = Conditions(scenario, watch=watch)
    run = drive(conditions, seed)
    first = next(index for index, each in enumerate(estimates) if each)
    plan, seconds = estimates[first], run.seconds - first * conditions.step
    pairs = [(plan.duration, seconds)]
    for count, visit in enumerate(plan.visits[: made[-1]], 1):
        # A goal counts a little before its pose, where that lies a margin inside it.
        step = np.searchsorted(made, count)
        gaps = np.hypot(*(run.track[step : step + 40, :2] - plan.poses[visit.pose_index, :2]).T)
        step += np.argmax(gaps < _THERE)
        pairs.append((visit.eta, (step - first) * conditions.step))
    return [
        estimate / driven - 1 for estimate, driven in pairs if max(estimate, driven) >= _SHORTEST
    ]


def main(argv: list[str] | None = None) -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.durations", description=__doc__)
    parser.add_argument("--missions", type=int, default=200, help="how many (default: 200)")
    wanted, found, seed = parser.parse_args(argv).missions, [], 0
    while len(found) < wanted:
        found += filter(None, [errors(seed)])
        seed += 1
    print("| Estimate | Count | Within 10 % | Median error | Lowest | Highest |")
    print("|---" + "|--:" * 5 + "|")
    for name, own in (
        ("`duration`", np.array([each[0] for each in found])),
        ("`eta`", np.array([one for each in found for one in each[1:]])),
    ):
        figures = " | ".join(f"{100 * each:+.1f} %" for each in np.percentile(own, [50, 0, 100]))
        print(f"| {name} | {len(own)} | {(np.abs(own) <= 0.1).sum()} | {figures} |")


if __name__ == "__main__":
    main()

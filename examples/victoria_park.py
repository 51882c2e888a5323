"""Solve the Victoria Park SLAM data with GTSAM, and plan among the trees that it finds.

The data (Guivant and Nebot, University of Sydney) ships with GTSAM. In the checkout:

    pip install '.[victoria]'
    python examples/victoria_park.py --plot victoria_park.png
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, Planner, Scenario

try:
    import gtsam
except ImportError:
    sys.exit("This example needs GTSAM. In the checkout: pip install '.[victoria]'")

TASK = "F (near(@t1039, 10) & F near(@t4788, 15)) & F near(@t451, 8) & G !near(tree, 1)"
POSES_PER_UPDATE = 25


def solve(data: Path) -> LandmarkMap:
    """Return each tree's mean and marginal covariance.

    iSAM2 takes the drive a little at a time: from the drifting odometry alone, a batch solver
    ends in a wrong minimum.
    """
    solver = gtsam.ISAM2()
    factors, guesses = gtsam.NonlinearFactorGraph(), gtsam.Values()
    pose = gtsam.Pose2()
    factors.add(gtsam.PriorFactorPose2(0, pose, gtsam.noiseModel.Isotropic.Sigma(3, 1e-3)))
    guesses.insert(0, pose)
    trees: set[int] = set()

    for line in data.read_text().splitlines():
        kind, *fields = line.split()
        origin, target = map(int, fields[:2])
        numbers = [float(each) for each in fields[2:]]
        if kind == "ODOMETRY":
            if guesses.size() >= POSES_PER_UPDATE:
                solver.update(factors, guesses)
                factors, guesses = gtsam.NonlinearFactorGraph(), gtsam.Values()
                pose = solver.calculateEstimatePose2(origin)
            step = gtsam.Pose2(*numbers[:3])
            noise = gtsam.noiseModel.Diagonal.Variances(np.array(numbers)[[3, 6, 8]])
            factors.add(gtsam.BetweenFactorPose2(origin, target, step, noise))
            pose = pose.compose(step)
            guesses.insert(target, pose)
        elif kind == "LANDMARK":
            x, y, variance = numbers[:3]
            distance, sigma = math.hypot(x, y), math.sqrt(variance)
            # The same error across the line of sight as along it.
            noise = gtsam.noiseModel.Diagonal.Sigmas(np.array([sigma / distance, sigma]))
            bearing = gtsam.Rot2.atan2(y, x)
            factors.add(gtsam.BearingRangeFactor2D(origin, target, bearing, distance, noise))
            if target not in trees:
                trees.add(target)
                guesses.insert(target, pose.transformFrom(np.array([x, y])))
    solver.update(factors, guesses)

    graph = solver.getFactorsUnsafe()
    estimate = gtsam.LevenbergMarquardtOptimizer(graph, solver.calculateEstimate()).optimize()
    marginals = gtsam.Marginals(graph, estimate)
    return LandmarkMap(
        Landmark(
            id=f"t{tree}",
            classes="tree",
            mean=estimate.atPoint2(tree),
            covariance=marginals.marginalCovariance(tree),
        )
        for tree in sorted(trees)
    )


def main() -> int:
    """Solve, plan and report. Return the exit status."""
    parser = argparse.ArgumentParser(description="Plan on a GTSAM solution of Victoria Park.")
    parser.add_argument("--task", default=TASK)
    parser.add_argument("--delta", type=float, default=0.95)
    parser.add_argument("--plot", metavar="FILE", help="save a picture")
    arguments = parser.parse_args()

    trees = solve(Path(gtsam.findExampleDataFile("victoria_park.txt")))
    sigmas = trees.shapes[:, 4]
    print(f"{len(trees)} trees, with sigma from {sigmas.min():.2f} m to {sigmas.max():.2f} m")

    scenario = Scenario(
        task=arguments.task,
        delta=arguments.delta,
        start=(0.0, 0.0, 0.0),
        landmarks=trees,
        bounds=(-110, -60, 210, 260),
        planner=Planner(resolution=0.5),
    )
    plan = scenario.plan()
    if plan.ok:
        print(f"{plan.length:.1f} m, with probability at least {plan.probability_bound:.3f}")
        print(f"held in {scenario.verify(plan.poses).share:.1%} of sampled maps")
    else:
        print(f"{plan.status}: {plan.message}")
    if arguments.plot:
        from ltl_semantic_planner.plot import save_plot

        save_plot(scenario, plan, arguments.plot)
    return 0 if plan.ok else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))

"""Plan from Python, with no files and no ROS, and test the path in sampled maps."""

import numpy as np

from ltl_semantic_planner import Landmark, LandmarkMap, Planner

task = "F (near(cup, 1) & F near(sink, 1)) & G !near(stairs, 1.5)"
landmarks = LandmarkMap(
    [
        Landmark(id="cup1", classes="cup", mean=(8, 1), covariance=0.1**2 * np.eye(2)),
        Landmark(id="sink1", classes="sink", mean=(2, 6), covariance=0.05**2 * np.eye(2)),
        Landmark(
            id="steps",
            classes={"stairs": 0.7, "ramp": 0.3},
            mean=(4, 0),
            covariance=[[0.09, 0.02], [0.02, 0.04]],
        ),
    ]
)

planner = Planner(tracking_margin=0.05)
plan = planner.plan(task, landmarks, start=(0, 0, 0), delta=0.95)
if not plan.ok:
    raise SystemExit(f"{plan.status}: {plan.message}")

print(f"{plan.length:.1f} m, with probability at least {plan.probability_bound:.3f}")
for visit in plan.visits:
    x, y, _ = plan.poses[visit.pose_index]
    print(f"  {visit.atom} at ({x:.1f}, {y:.1f})")
print(f"held in {planner.verify(task, landmarks, plan.poses).share:.1%} of sampled maps")

"""A patrol, and a `forall`, on the real nodes."""

import pytest
from action_msgs.msg import GoalStatus
from ltl_semantic_planner_msgs.msg import TaskStatus
from planner_rig import CODES, LATCHED, Rig, landmark, nearest
from ros_harness import PATIENCE, wait_until
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner.ros.conversions import path_from_msg

PLANTS = [landmark("a", "plant", 2.5, 0), landmark("b", "plant", 0.5, 2)]


@pytest.fixture
def rig(ros):
    rig = Rig(ros, {"use_sim_time": True, "robot.tracking_margin": 0.08})
    rig.add_robot()
    rig.publish(*PLANTS)
    return rig


def test_a_patrol_counts_its_laps_and_never_empties_the_path_until_it_is_cancelled(rig):
    task = "G F near(@a, 0.7) & G F near(@b, 0.7)"
    assert rig.ask("F near(@a, 0.7)", dry_run=True).cycle_start == -1
    answer = rig.ask(task, dry_run=True)
    poses = path_from_msg(answer.path)
    assert poses[answer.cycle_start] == pytest.approx(poses[-1])
    drawn, handle = rig.ros.record(MarkerArray, "ltl_planner/progress", LATCHED), rig.execute(task)
    wait_until(lambda: rig.status.laps >= 2, "two laps", 3 * PATIENCE)
    assert (rig.status.state, rig.status.breached_laps) == (TaskStatus.ACTIVE, 0)
    assert all(each.poses for each in rig.paths[1:])
    assert "lap" in {each.ns for each in drawn[-1].markers}
    handle.cancel_goal_async()
    assert rig.outcome(handle).status == GoalStatus.STATUS_CANCELED


def test_a_plant_that_is_found_on_the_way_is_visited_too(rig):
    handle = rig.execute("forall p in plant: F near(p, 0.7)")
    wait_until(lambda: any(each.done for each in rig.status.visits), "the first plant")
    rig.publish(*PLANTS, landmark("c", "plant", -2, 0))
    assert rig.outcome(handle).result.error_code == CODES.NONE
    assert all(nearest(rig.driven, x, y) < 0.7 for x, y in [(2.5, 0), (0.5, 2), (-2, 0)])

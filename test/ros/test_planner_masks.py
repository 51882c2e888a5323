"""Nav2's masks and speed limits, over DDS."""

import numpy as np
import shapely
from ltl_semantic_planner_msgs.msg import SpeedLimits, TaskStatus
from nav_msgs.msg import OccupancyGrid
from planner_rig import CODES, LATCHED, Rig, landmark, start_at
from ros_harness import wait_until
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ltl_semantic_planner import FilterMask
from ltl_semantic_planner.ros.conversions import mask_to_msg

CHAIR = landmark("c", "chair", 6, 0)


def square(x, y, side, value=100, frame="map"):
    mask = FilterMask(values=[[value]], resolution=side, origin=(x - side / 2, y - side / 2, 0))
    return mask_to_msg(mask, Header(frame_id=frame))


def test_a_keep_out_mask_in_mid_mission_moves_the_path_and_a_bad_one_loses_nothing(ros):
    rig, masks = Rig(ros), ros.node.create_publisher(OccupancyGrid, "keepout_filter_mask", LATCHED)
    rig.publish(CHAIR)
    rig.park(0, 0)
    rig.ask("F near(chair, 1)")

    def gap():
        poses, zone = rig.path, shapely.box(2, -1, 4, 1)
        return shapely.LineString(poses[:, :2]).distance(zone) if len(poses) else -1

    wait_until(lambda: gap() == 0, "a straight path")
    masks.publish(square(3, 0, 2))
    wait_until(lambda: gap() > 0.199, "a path round the mask")
    arrays = ros.record(MarkerArray, "ltl_planner/markers", LATCHED)
    (area,) = wait_until(
        lambda: arrays and [e for e in arrays[-1].markers if e.ns == "keep_out_mask"], "its marker"
    )
    assert {(each.x, each.y) for each in area.points} == {(2, -1), (4, -1), (4, 1), (2, 1)}

    broken = square(3, 0, 2)
    broken.info.width = 5
    masks.publish(broken)
    wait_until(lambda: "keepout_filter_mask: the mask is 5" in rig.status.input_error, "the fault")
    assert rig.status.state == TaskStatus.ACTIVE
    assert rig.set_task(task="F near(chair, 1)", dry_run=True).cost > 5.4

    masks.publish(square(6, 0, 4))
    wait_until(lambda: "keep-out mask" in rig.status.error_msg, "a refusal that names the mask")
    masks.publish(square(6, 0, 4, frame="elsewhere"))
    wait_until(lambda: rig.status.error_code == CODES.TF_ERROR, "a missing transform")
    masks.publish(square(6, 0, 4, value=0))
    wait_until(lambda: gap() == 0, "the straight path again")


def test_the_robot_has_slowed_down_when_it_enters_a_region_or_the_speed_mask(ros):
    regions = "{lounge: {polygon: [[1, -1], [1.5, -1], [1.5, 1], [1, 1]], max_speed: 0.2}}"
    rig = Rig(ros, {"regions": repr(regions), "max_speed": 0.4, "robot.tracking_margin": 0.08})
    masks = ros.node.create_publisher(OccupancyGrid, "speed_filter_mask", LATCHED)
    masks.publish(square(3.5, 0, 0.5, value=60))
    limits = ros.record(SpeedLimits, "ltl_planner/speed_limits", LATCHED)
    rig.publish(CHAIR)
    rig.ask("F near(chair, 1)", **start_at(0, 0))
    wait_until(lambda: limits and len(set(limits[-1].max_speed)) == 2, "both limits")
    rig.add_robot()
    rig.wait_for_state(TaskStatus.DONE)
    xs = rig.driven[:, 0]
    speeds = np.array([each.twist.twist.linear.x for each in rig.odometry[: len(xs)]])
    assert 0.19 < speeds[(xs >= 1) & (xs <= 1.5)].max() <= 0.2 + 1e-6
    assert 0.15 < speeds[(xs >= 3.25) & (xs <= 3.75)].max() <= 0.16 + 1e-6
    assert speeds[(xs > 2) & (xs < 2.7)].max() > 0.45

"""What the planner node gives RViz."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from nav_msgs.msg import OccupancyGrid
from planner_rig import LATCHED, Rig, landmark, start_at
from ros_harness import wait_until
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from ltl_semantic_planner import LandmarkMap, Planner
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.ros.conversions import occupancy_to_msg
from ltl_semantic_planner.ros.planner.markers.parts import with_labels_apart
from ltl_semantic_planner.ros.planner.markers.progress import caption_parts, robot_parts, way_parts
from ltl_semantic_planner.ros.planner.markers.site import site_parts
from ltl_semantic_planner.ros.scenario_parameters import shared_file
from ltl_semantic_planner.ros.sim.rviz_view import fitted_config
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.world.occupancy import OccupancyMap
from ltl_semantic_planner.world.world import World


def drawn(arrays):
    """Replay the arrays as RViz does, and return what is left on the screen."""
    screen = {}
    for array in arrays[:]:
        keys = [(each.ns, each.id) for each in array.markers]
        assert len(set(keys)) == len(keys)
        for each in array.markers:
            if each.action == Marker.DELETEALL:
                screen.clear()
            else:
                screen[each.ns, each.id] = each
    return list(screen.values())


def in_namespace(arrays, name):
    return [each for each in drawn(arrays) if each.ns == name]


def test_markers_show_the_map_and_task_and_vanish_with_their_landmarks(ros):
    rig = Rig(ros)
    arrays = ros.record(MarkerArray, "ltl_planner/markers", LATCHED)
    tilted = landmark("t", 'a"b $x_1$', 0, 5, covariance=[0.5, 0.4, 0.4, 0.5])
    rig.publish(landmark("c", "chair", 6, 0), landmark("s", "stairs", 3, 0), tilted)
    rig.ask("F near(chair, 1) & G !near(stairs, 1)", **start_at(0, 0))
    wait_until(lambda: in_namespace(arrays, "visits"), "the plan's markers")

    round_one, _, long_one = ellipses = in_namespace(arrays, "ellipses")
    assert all(each.pose.orientation.x == each.pose.orientation.y == 0 for each in ellipses)
    assert round_one.scale.x == pytest.approx(round_one.scale.y)
    turn = long_one.pose.orientation
    assert 2 * math.atan2(turn.z, turn.w) % math.pi == pytest.approx(math.pi / 4)
    diameters = 2 * np.sqrt(-2 * math.log(0.05) * np.array([0.9, 0.1]))
    assert (long_one.scale.x, long_one.scale.y) == pytest.approx(diameters)
    assert 'a"b $x_1$' in in_namespace(arrays, "labels")[2].text
    (goal,), (keep_out,) = in_namespace(arrays, "goals"), in_namespace(arrays, "keep_out")
    assert all(0.7 < math.hypot(each.x - 6, each.y) < 1 for each in goal.points)
    assert all(1 < math.hypot(each.x - 3, each.y) < 1.3 for each in keep_out.points)
    assert {each.header.frame_id for each in drawn(arrays)} == {"map"}

    rig.publish(landmark("chair", "chair", 6, 0))
    wait_until(lambda: len(in_namespace(arrays, "ellipses")) == 1, "the others to vanish")
    assert not in_namespace(arrays, "keep_out")
    assert [each.text for each in in_namespace(arrays, "labels")] == ["chair"]


def test_the_screen_says_what_the_robot_does_and_who_is_to_blame(ros):
    rig = Rig(ros)
    scene = ros.record(MarkerArray, "ltl_planner/markers", LATCHED)
    progress = ros.record(MarkerArray, "ltl_planner/progress", LATCHED)

    def caption():
        return " ".join(each.text for each in in_namespace(progress, "caption"))

    wait_until(lambda: "IDLE" in caption(), "a caption with no map")
    posts = [landmark(name, "post", 3, y) for name, y in (("a", 0.8), ("b", -0.8))]
    rig.publish(landmark("c", "chair", 6, 0), *posts)
    rig.ask("F near(chair, 1) & G !near(post, 1, count=2)", **start_at(0, 0))
    wait_until(lambda: "ACTIVE" in caption() and in_namespace(scene, "visits"), "the plan")
    for words in ("F near(chair, 1) & G", "Step 1 of 1: near(chair, 1)", "probability >= "):
        assert words in caption()
    assert in_namespace(progress, "path_ahead")
    (area,) = in_namespace(scene, "keep_out_area")
    assert all(math.hypot(each.x - 3, abs(each.y) + 0.8) < 1.4 for each in area.points)

    rig.publish(landmark("c", "chair", 6, 0), landmark("s", "stairs", 6, 0))
    rig.ask("F near(chair, 1) & G !near(stairs, 2)", **start_at(0, 0))
    wait_until(lambda: "BLOCKED" in caption() and in_namespace(scene, "blamed"), "the blame")
    assert "cannot be met" in caption().replace("\n", " ")
    assert len(in_namespace(scene, "blamed")) == 1
    assert not in_namespace(progress, "path_ahead")


@pytest.mark.parametrize("variance", [1e6, 1.79e308])
def test_a_huge_covariance_gets_an_answer_and_a_sane_marker(ros, variance):
    rig = Rig(ros)
    arrays = ros.record(MarkerArray, "ltl_planner/markers", LATCHED)
    vague = landmark("s", "stairs", 3, 0, covariance=[variance, 0.0, 0.0, variance])
    rig.publish(landmark("c", "chair", 6, 0), vague)
    response = rig.ask("F near(chair, 1) & G !near(stairs, 1)", **start_at(0, 0))
    assert "'s'" in response.error_msg
    wait_until(lambda: in_namespace(arrays, "keep_out"), "the task's markers")
    for each in drawn(arrays):
        points = [each.scale, each.pose.position, *each.points]
        assert np.abs([(point.x, point.y, point.z) for point in points]).max() < 1e4


def test_a_patrol_s_lap_is_drawn_and_its_laps_are_counted():
    line = np.array([(0.0, 0.0), (1.0, 0.0)])
    kinds = [each["ns"] for each in way_parts(line[:1], line, line)]
    assert kinds == ["lap", "path_ahead", "direction"]
    caption = caption_parts(Report(task="G F a", laps=3), line, (0.0, 0.0))
    assert any("lap 4" in each["text"] for each in caption)


def partly_seen():
    """A grid of 40 m a side, of which x from -2 to 28 and y from -1 to 6 have been seen."""
    unknown = np.ones((40, 40), dtype=bool)
    unknown[9:16, 8:38] = False
    return OccupancyMap(blocked=unknown, unknown=unknown, resolution=1, origin=(-10, -10, 0))


def test_the_caption_stands_above_the_seen_part_of_the_grid(ros):
    rig = Rig(ros)
    progress = ros.record(MarkerArray, "ltl_planner/progress", LATCHED)
    grids = ros.node.create_publisher(OccupancyGrid, "map", LATCHED)
    grids.publish(occupancy_to_msg(partly_seen(), Header(frame_id="map")))
    rig.publish(landmark("c", "chair", 3, 0))

    def is_above():
        return any(6.5 < each.pose.position.y < 8 for each in in_namespace(progress, "caption"))

    wait_until(is_above, "the caption to move up")


def test_a_small_map_s_caption_is_narrower_and_says_as_much():
    report = Report(task=" & ".join(f"F near(@a{number}, 1)" for number in range(15)))
    narrow, wide = (
        list(caption_parts(report, np.array([(-x, 0), (x, 0)]), (0.0, 0.0)))[-1]["text"]
        for x in (2, 8)
    )
    assert max(map(len, narrow.splitlines())) <= 50 < max(map(len, wide.splitlines()))
    assert narrow.split() == wide.split()


def test_a_simulation_s_view_holds_the_seen_part_of_the_grid():
    scenario = replace(load_scenario(EXAMPLE_SCENARIO), occupancy=partly_seen())
    document = yaml.safe_load(fitted_config(shared_file("rviz/planner.rviz"), scenario))
    view = document["Visualization Manager"]["Views"]["Current"]
    reach = 510 / view["Scale"]  # the view is 1020 pixels wide
    assert -5 < view["X"] - reach < -2
    assert 28 < view["X"] + reach < 31


def test_a_site_s_rules_and_the_real_body_are_drawn_and_labels_keep_apart():
    square = [[0, 0], [4, 0], [4, 4], [0, 4]]
    regions = {
        "ward é": square,
        "b": {"polygon": square, "cost": 2, "max_speed": 0.3, "one_way": 0},
    }
    settings = Planner(footprint=[[1, 0.3], [1, -0.3], [0, -0.3], [0, 0.3]], camera_yaw=np.pi / 2)
    parts = with_labels_apart(site_parts(World.checked(LandmarkMap(), regions=regions), settings))
    assert {"costs", "speed_limits", "one_way"} < {each["ns"] for each in parts}
    ruled, plain = (each for each in parts if each["ns"] == "region_labels")
    assert (ruled["text"], plain["text"]) == ("b\ncost 2, max 0.3 m/s", "ward ?")
    assert abs(ruled["pose"].position.y - plain["pose"].position.y) >= 0.375
    body, view, _ = (
        np.array([(each.x, each.y) for each in part["points"]])
        for part in robot_parts((2, 0, np.pi / 2), settings)
    )
    assert [*body.min(axis=0), *body.max(axis=0)] == pytest.approx([1.7, 0, 2.3, 1])
    assert view[1:].mean(axis=0) == pytest.approx((1.1, 0))

"""`ltl-plan doctor`, beside real nodes and on surveys made by hand."""

import re
import subprocess
import sys
import time

import pytest
from geometry_msgs.msg import PoseArray, Twist
from nav_msgs.msg import OccupancyGrid
from planner_rig import LATCHED, Rig, landmark
from rclpy.time import Time
from ros_harness import PATIENCE, wait_until
from rosgraph_msgs.msg import Clock
from stock_robot import Base, server_with

from ltl_semantic_planner import Landmark, LandmarkMap
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.ros.doctor import wiring
from ltl_semantic_planner.ros.doctor.faults import findings
from ltl_semantic_planner.ros.doctor.report import report
from ltl_semantic_planner.ros.doctor.survey import VELOCITIES, Endpoint, Input, Survey

TF, GRID = (wiring.INPUTS[name][1][0] for name in ("tf", "map"))


def doctor_says(ros, *patterns, arguments=()):
    """Return the first result that has them all. On a busy computer, it listens for longer."""
    for seconds in ("4", "15", "40"):
        command = [sys.executable, "-m", "ltl_semantic_planner.cli", "doctor", *arguments]
        result = subprocess.run(
            [*command, "--seconds", seconds], env=ros.env, capture_output=True, text=True
        )
        if all(re.search(each, result.stdout) for each in patterns):
            return result
    raise AssertionError(result.stdout + result.stderr)


def test_a_sound_robot_is_listed_through_the_planner_s_remappings_and_never_moved(ros):
    Base(ros, topic="odometry/filtered")
    commands = ros.record(Twist, "base/cmd", 10)
    rules = ["-r", "odom:=odometry/filtered", "-r", "cmd_vel:=base/cmd"]
    ros.start("follower_node", ros_args=rules)
    rig = Rig(ros, process=ros.start("planner_node", ros_args=rules))
    rig.publish(
        *(landmark(f"l{i}", kind, i, 3) for i, kind in enumerate(["cup", "cup", "pit\x1b"]))
    )
    wait_until(lambda: ros.node.count_publishers("/base/cmd"), "the follower")
    result = doctor_says(
        ros,
        r"odom +/odometry/filtered +nav_msgs/Odometry +[\d.]+ Hz +odom +-?0\.\d\d s",
        r"landmarks +/landmarks +\S+LandmarkMap +once +map",
        r"TF: map -> odom \(.* old\) -> base_link",
        r"/base/cmd goes to: /test \(geometry_msgs/Twist\)",
        r"Classes: cup \(2\), pit\\x1b \(1\)",
        "No faults found",
    )
    assert result.returncode == 0 and not result.stderr
    assert all(each == Twist() for each in commands) and not rig.status.task


def test_each_fault_of_a_miswired_robot_comes_with_its_cure(ros):
    base = Base(ros, topic="wheels")
    base.wheels, base.odom_in_map = (1, 0, 0), None
    ros.node.create_publisher(PoseArray, "landmarks", 1)
    ros.record(Twist, "base/cmd", 1)
    grid = OccupancyGrid(data=[0])
    grid.header.frame_id, grid.info.resolution, grid.info.width, grid.info.height = "map", 1.0, 1, 1
    ros.node.create_publisher(OccupancyGrid, "slam/map", LATCHED).publish(grid)
    grid.data = [0, 0]
    ros.node.create_publisher(OccupancyGrid, "speed_filter_mask", LATCHED).publish(grid)
    server_with(ros, "controller_server", "follow_path", {"goal_checker_plugins": ["a", "b"]})
    result = doctor_says(
        ros,
        "fault: /test publishes geometry_msgs/msg/PoseArray on /landmarks",
        "fault: no pose has come on /odom: pass odom_topic:=/wheels",
        "fault: .*pass map_topic:=/slam/map",
        "fault: .*speed_filter_mask.*the mask is 1 × 1 cells but has 2 values",
        "fault: .*pass cmd_vel_topic:=/base/cmd",
        "note: for driver:=nav2: .*gives no goal_checker_id",
    )
    assert result.returncode == 1
    doctor_says(
        ros,
        "fault: no transform from frame 'odom' to 'map'.*start the localiser",
        r"/wheels and TF disagree.*robot.pose_source to tf \(they are 1.00 m",
        arguments=["odom_topic:=wheels", "map_topic:=/slam/map"],
    )


def test_it_listens_again_if_a_clock_is_discovered_late(ros):
    Base(ros)
    command = [sys.executable, "-m", "ltl_semantic_planner.cli", "doctor", "--seconds", "12"]
    doctor = subprocess.Popen(command, env=ros.env, stdout=subprocess.PIPE, text=True)
    ros.processes.append(doctor)
    wait_until(lambda: f"_ltl_doctor_{doctor.pid}_0" in ros.node.get_node_names(), "the doctor")
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    ahead = 5000  # seconds; only a listener on this clock finds the poses so old
    ros.node.create_timer(
        0.1, lambda: clock.publish(Clock(clock=Time(seconds=time.time() + ahead).to_msg()))
    )
    output, _ = doctor.communicate(timeout=5 * PATIENCE)
    age = re.search(r"odom +/odom .* ([\d.]+) s", output)
    assert age and float(age[1]) == pytest.approx(ahead, abs=PATIENCE), output


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["odom:=x"], "is not namespace:=NAME"),
        (["odom_topic"], "is not namespace:=NAME"),
        (["--seconds", "nan"], "--seconds must be from 1 to 600"),
    ],
)
def test_bad_arguments_are_named(words, cause, capsys):
    assert main(["doctor", *words]) == 2
    assert cause in capsys.readouterr().err


def test_a_name_that_ros_would_refuse_is_named(ros):
    result = doctor_says(ros, arguments=["odom_topic:=a b"])
    assert result.returncode == 2 and "'/a b' is not a valid name" in result.stderr


def sound():
    inputs = {
        name: Input(name=name, topic=f"/{name}", types=types)
        for name, (_, types) in wiring.INPUTS.items()
    }
    for name in ("landmarks", "map", "odom"):
        inputs[name].count, inputs[name].rate, inputs[name].age = 9, 30.0, 0.01
    return Survey(
        nodes=["/ltl_planner", "/ltl_follower", "/base"],
        publishers=[Endpoint("/ltl_follower", "/cmd_vel", VELOCITIES[0])],
        subscriptions=[
            Endpoint("/base", "/cmd_vel", VELOCITIES[0]),
            Endpoint("/ltl_follower", "/ltl_planner/path", "nav_msgs/msg/Path"),
        ],
        settings={"delta": 0.95, "use_sim_time": False, "planner.allow_unknown": False},
        inputs=inputs,
        landmarks=LandmarkMap(),
    )


def publishing(topic, kind):
    return {"publishers": [Endpoint("/other", topic, kind)]}


DOUBTFUL = Landmark(id="", classes={"a": 0.6, "b": 0.4}, mean=(0, 0), covariance=[0] * 4)
DETECTOR = wiring.INPUTS["raw_detections"][1][0]


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"nodes": []}, "ROS_DOMAIN_ID"),
        ({"subscriptions": []}, "driver:=follower"),
        (publishing("/clock", "rosgraph_msgs/msg/Clock"), "use_sim_time:=true"),
        ({"settings": {"use_sim_time": True}}, "use_sim_time:=false"),
        ({"settings": {"odom_timeout": 0.02}}, "slower than odom_timeout"),
        ({"settings": {"odom_timeout": 0.005}}, "synchronise"),
        ({"floor": "unknown"}, "planner.allow_unknown"),
        ({"floor": "occupied"}, "localise"),
        ({"is_kept_out": True}, "keep-out mask: move it out"),
        (publishing("/speed_filter_mask", GRID), "activate its map_server"),
        ({"landmarks": LandmarkMap([DOUBTFUL])}, "map.trust_labels_above"),
        ({"landmarks": None, **publishing("/yolo", DETECTOR)}, "raw_detections_topic:=/yolo"),
        ({"frame_errors": ["no transform"], **publishing("/r1/tf", TF)}, "tf_topic:=/r1/tf"),
        (
            {"publishers": [Endpoint("/ltl_follower", "/cmd_vel", VELOCITIES[1])]},
            "enable_stamped_cmd_vel to false",
        ),
        ({"nodes": ["/ltl_planner", "/ltl_nav2_driver"]}, "start Nav2's controller_server"),
    ],
)
def test_each_fault_names_its_cure(changes, cure):
    survey = sound()
    assert not findings(survey)
    vars(survey).update(changes)
    assert re.search(f"fault: .*{cure}", report(survey, findings(survey)))


def test_a_mask_on_another_topic_is_offered_as_a_mask_and_never_as_the_map():
    survey = sound()
    survey.inputs["map"].count = 0
    vars(survey).update(publishing("/site/keepout", GRID))
    said = report(survey, findings(survey))
    assert "keepout_filter_mask_topic:=/site/keepout" in said and "map_topic:=" not in said


def test_a_lone_planner_is_found_in_its_namespace_with_its_topics():
    nodes = ["/r1/ltl_planner", "/r1/base"]
    assert wiring.planner_name("ltl_planner", {}, [*nodes, "/r2/ltl_planner"]) == "/ltl_planner"
    assert wiring.planner_name("ltl_planner", {"namespace": "r2"}, nodes) == "/r2/ltl_planner"
    used = {"/tf": TF, "/tf_static": TF, "/r1/keepout_filter_mask": GRID, "/r1/slam": GRID}
    survey = Survey(
        planner=wiring.planner_name("ltl_planner", {}, nodes),
        subscriptions=[Endpoint(nodes[0], *each) for each in used.items()],
    )
    topics = wiring.topics_of(survey, {"odom_topic": "ekf"})
    found = [topics[name] for name in ("tf", "tf_static", "map", "odom", "cmd_vel")]
    assert found == ["/tf", "/tf_static", "/r1/slam", "/r1/ekf", "/r1/cmd_vel"]

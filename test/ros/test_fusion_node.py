"""`fusion_node`, on this project's messages and, where they are installed, on the usual ones."""

import math
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from ros_harness import PATIENCE, Harness, wait_until
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.ros.conversions import pose_from_msg, pose_to_msg
from ltl_semantic_planner.ros.frames import Frames
from ltl_semantic_planner.ros.interfaces import (
    DetectionArrayMsg,
    DetectionMsg,
    LandmarkMapMsg,
    ObjectMapMsg,
    TaskStatus,
)
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.parameters import declare
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.parameters import GROUPS as PLANNER_GROUPS
from ltl_semantic_planner.ros.planner.parameters import configuration_from

OPTICAL = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)
LAG = Duration(seconds=0.3)


def point(x, y, z):
    return Point(x=float(x), y=float(y), z=float(z))


def test_a_damaged_map_file_stops_the_node_and_is_left_alone(ros, tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("id,class,x,y,sigma\na,chair,1,oops,0.1\n")
    node = ros.start("fusion_node", {"fusion.map_file": path}, stderr=subprocess.PIPE, text=True)
    assert "map.csv, line 2" in node.communicate(timeout=PATIENCE)[1]
    assert node.returncode == 2
    assert "oops" in path.read_text()


class OwnMessages:
    """Publishes without tf2_msgs and vision_msgs."""

    def __init__(self, node, prefix):
        topic = f"{prefix}raw_detections"
        self.frames = node.create_publisher(DetectionArrayMsg, topic, qos_profile_sensor_data)
        self.move = node.create_publisher(TransformStamped, f"{prefix}transforms", 100).publish
        self.mount = node.create_publisher(TransformStamped, f"{prefix}transforms", LATCHED).publish

    def show(self, header, boxes):
        detections = [
            DetectionMsg(classes=[name], scores=[0.7], pose=PoseWithCovariance(pose=at), size=size)
            for name, at, size in boxes
        ]
        self.frames.publish(DetectionArrayMsg(header=header, detections=detections))


class UsualMessages:
    def __init__(self, node, prefix):
        self.vision = pytest.importorskip("vision_msgs.msg", reason="it comes with a ROS install")
        tf = pytest.importorskip("tf2_msgs.msg", reason="it comes with a ROS install").TFMessage
        self.frames = node.create_publisher(
            self.vision.Detection3DArray, f"{prefix}raw_detections", qos_profile_sensor_data
        )
        moving = node.create_publisher(tf, f"{prefix}tf", 100)
        static = node.create_publisher(tf, f"{prefix}tf_static", LATCHED)
        self.move = lambda transform: moving.publish(tf(transforms=[transform]))
        self.mount = lambda transform: static.publish(tf(transforms=[transform]))

    def show(self, header, boxes):
        vision = self.vision
        array = vision.Detection3DArray(header=header)
        for name, at, size in boxes:
            guess = vision.ObjectHypothesis(class_id=name, score=0.9)
            result = vision.ObjectHypothesisWithPose(hypothesis=guess)
            box = vision.BoundingBox3D(center=at, size=size)
            array.detections.append(vision.Detection3D(results=[result], bbox=box))
        self.frames.publish(array)


class Camera:
    """An optical frame on a robot whose transforms come late. `objects` are in the map."""

    def __init__(self, ros, objects, locate, prefix="", messages=OwnMessages, period=0.05):
        self.messages = messages(ros.node, prefix)
        self.objects, self.locate, self.clock = objects, locate, ros.node.get_clock()
        self.pending, self.tells_its_pose, self.period = [], True, Duration(seconds=period)
        mount = TransformStamped(header=Header(frame_id="base_link"), child_frame_id="optical")
        mount.transform.rotation, mount.transform.translation.z = OPTICAL, 0.5
        self.messages.mount(mount)
        ros.node.create_timer(period, self.shoot)

    def shoot(self):
        now = self.clock.now()
        x, y, yaw = self.locate(now.nanoseconds * 1e-9)
        header = Header(stamp=now.to_msg(), frame_id="optical")
        boxes = []
        for name, east, north, length, width in self.objects:
            ray = complex(east - x, north - y) * complex(math.cos(yaw), -math.sin(yaw))
            if not abs(np.angle(ray)) > 0.6:
                # The box's y axis points down, so it is turned about that.
                turn = Quaternion(y=math.sin(yaw / 2), w=math.cos(yaw / 2))
                at = Pose(position=point(-ray.imag, 0.1, ray.real), orientation=turn)
                boxes.append((name, at, Vector3(x=float(width), y=0.8, z=float(length))))
        self.messages.show(header, boxes)
        base = TransformStamped(child_frame_id="base_link")
        base.header.stamp, base.header.frame_id = header.stamp, "map"
        base.transform.translation = Vector3(x=float(x), y=float(y))
        base.transform.rotation = pose_to_msg((x, y, yaw)).orientation
        self.pending.append((now + LAG, base))
        while self.pending and self.pending[0][0] <= now + self.period:
            late = self.pending.pop(0)[1]
            if self.tells_its_pose:
                self.messages.move(late)


@pytest.mark.parametrize("messages", [OwnMessages, UsualMessages])
def test_a_turning_robot_with_late_tf_maps_saves_and_starts_again(ros, tmp_path, messages):
    objects = [("table", 4, 1, 2, 1), ("cup", math.nan, 0, 0, 0)]
    camera = Camera(ros, objects, lambda t: (1, 1, 0.4 * math.sin(3 * t)), messages=messages)
    camera.tells_its_pose = False
    maps = ros.record(LandmarkMapMsg, "landmarks", LATCHED)
    reports = ros.record(DiagnosticArray, "/diagnostics", 10)
    path = tmp_path / "new" / "map.csv"
    parameters = {"fusion.map_file": path, "fusion.forget_after": 1}
    node = ros.start("fusion_node", parameters)

    def says(words):
        wait_until(lambda: reports and words in reports[-1].status[0].message, words)

    says("no transform from frame 'optical' to 'map'")
    assert not maps
    camera.tells_its_pose = True
    says("finite")
    (table,) = wait_until(lambda: maps and maps[-1].landmarks, "a landmark")
    assert (table.id, table.classes, maps[-1].header.frame_id) == ("obj1", ["table"], "map")
    assert (table.mean.x, table.mean.y) == pytest.approx((4, 1), abs=0.01)
    node.send_signal(signal.SIGINT)
    assert node.wait(PATIENCE) == 0
    (saved,) = read_table(path)
    assert (*saved.size, saved.yaw) == pytest.approx((2, 1, 0), abs=0.01)

    camera.objects, camera.tells_its_pose = [], False
    maps.clear()
    ros.start("fusion_node", parameters)
    assert wait_until(lambda: maps, "the saved map")[-1].landmarks[0].id == "obj1"
    camera.tells_its_pose = True
    wait_until(lambda: not maps[-1].landmarks, "the table to be dropped")
    camera.objects = [("bin", 4, 1, 0, 0)]
    assert wait_until(lambda: maps[-1].landmarks, "the bin")[0].id == "obj2"
    camera.tells_its_pose = False
    says("no transform")
    assert ros.client(Trigger, "/ltl_fusion/clear")().success
    assert ros.client(Trigger, "/ltl_fusion/save")().success
    assert not read_table(path)


@pytest.mark.parametrize("key", ["map_file", "id_file"])
def test_no_id_is_given_again_after_a_crash(ros, tmp_path, key):
    camera = Camera(ros, [("table", 4, 0, 2, 1)], lambda _: (0, 0, 0))
    maps = ros.record(ObjectMapMsg, "objects", LATCHED)
    parameters = {f"fusion.{key}": tmp_path / "file"}
    node = ros.start("fusion_node", parameters)
    (table,) = wait_until(lambda: maps and maps[-1].objects, "the table")
    node.kill()
    assert (table.landmark.id, list(table.size)) == ("obj1", pytest.approx([2, 1]))

    def bins():
        return [each.landmark.id for each in maps[-1].objects if each.landmark.classes == ["bin"]]

    camera.objects = [("bin", 2, 1, 0, 0)]
    ros.start("fusion_node", parameters)
    assert wait_until(bins, "the bin") == ["obj2"]


def test_looking_waits_as_long_as_a_slow_detector_needs(ros):
    configuration = configuration_from(declare(ros.node, *PLANNER_GROUPS, live=True))
    exploring = replace(configuration, settings=replace(configuration.settings, enabled=True))
    inputs = Inputs(ros.node, exploring, Frames(ros.node), lambda: None)
    assert inputs.settings().dwell == 1
    Camera(ros, [("sign", 3, 0, 0, 0)], lambda _: (0, 0, 0), period=1.0)
    ros.start("fusion_node")
    wait_until(lambda: inputs.landmarks, "the sign")
    wait_until(lambda: inputs.settings().dwell >= 3, "a wait of three frames")


def test_a_topic_of_another_type_is_named_and_the_right_one_is_then_taken(ros, request):
    other = Harness(ros.context.get_domain_id())  # one node cannot give a topic two types
    request.addfinalizer(other.close)
    other.node.create_publisher(Odometry, "raw_detections", 1)
    reports = ros.record(DiagnosticArray, "/diagnostics", 10)
    maps = ros.record(ObjectMapMsg, "objects", LATCHED)
    ros.start("fusion_node", {"fusion.labels": "[person, chair]"})
    words = "nav_msgs/msg/Odometry on /raw_detections cannot be read: the node takes vision_msgs"
    wait_until(lambda: reports and words in reports[-1].status[0].message, words)
    Camera(ros, [("1", 4, 0, 0, 0)], lambda _: (0, 0, 0))
    assert wait_until(lambda: maps and maps[-1].objects, "a map")[0].landmark.classes == ["chair"]


def test_boxes_in_pixels_are_placed_by_the_depth_and_named_by_label_info(ros):
    vision = pytest.importorskip("vision_msgs.msg", reason="it comes with a ROS install")
    publisher, header = ros.node.create_publisher, Header(frame_id="optical")
    mount = TransformStamped(header=Header(frame_id="map"), child_frame_id="optical")
    mount.transform.rotation = OPTICAL
    publisher(TransformStamped, "transforms", LATCHED).publish(mount)
    names = vision.LabelInfo(class_map=[vision.VisionClass(class_id=15, class_name="person")])
    publisher(vision.LabelInfo, "label_info", LATCHED).publish(names)
    guess = vision.ObjectHypothesis(class_id="15", score=0.9)
    seen = vision.Detection2D(results=[vision.ObjectHypothesisWithPose(hypothesis=guess)])
    seen.bbox.center.position = vision.Point2D(x=11.0, y=12.0)
    seen.bbox.size_x = seen.bbox.size_y = 6.0
    size = {"header": header, "width": 32, "height": 24}
    pixels = np.full((24, 32), 3000, np.uint16).tobytes()
    messages = {
        "camera_info": CameraInfo(**size, k=[30.0, 0.0, 16.0, 0.0, 30.0, 12.0, 0.0, 0.0, 1.0]),
        "depth": Image(**size, encoding="16UC1", step=64, data=pixels),
        "raw_detections": vision.Detection2DArray(header=header, detections=[seen]),
    }
    publishers = {topic: publisher(type(each), topic, 1) for topic, each in messages.items()}

    def shoot():
        header.stamp = ros.node.get_clock().now().to_msg()
        for topic, message in messages.items():
            publishers[topic].publish(message)

    ros.node.create_timer(0.05, shoot)
    maps = ros.record(LandmarkMapMsg, "landmarks", LATCHED)
    ros.start("fusion_node")
    wait_until(lambda: maps and [o.classes for o in maps[-1].landmarks] == [["person"]], "a person")
    mean = maps[-1].landmarks[0].mean
    assert (mean.x, mean.y) == pytest.approx((3, 0.5), abs=0.02)


def test_robot_launch_drives_to_the_edge_of_a_table_that_it_has_fused(ros, tmp_path):
    pytest.importorskip("launch_ros", reason="launch comes only with a ROS install")
    odometry = ros.record(Odometry, "/r1/odom", 10)

    def locate(_):
        return pose_from_msg(odometry[-1].pose.pose) if odometry else (0, 0, 0)

    # Its centre is 2 m from its near edge, so a planner without its size would drive into it.
    Camera(ros, [("table", 5, 0, 4, 1)], locate, "/r1/", UsualMessages)
    ros.start("simulator_node", {"start": [0, 0, 0]}, ["-r", "__ns:=/r1"])
    maps = ros.record(LandmarkMapMsg, "/r1/landmarks", LATCHED)
    statuses = ros.record(TaskStatus, "/r1/ltl_planner/status", LATCHED)
    command = ["ros2", "launch", "ltl_semantic_planner", "robot.launch.py", "namespace:=r1"]
    command += ["fuse:=true", "task:=F near(table, 1.5)"]
    ros.processes.append(subprocess.Popen(command, env=ros.env))
    wait_until(lambda: statuses and statuses[-1].state == TaskStatus.DONE, "the end", 5 * PATIENCE)
    assert 1.5 < locate(0)[0] < 3
    assert [each.id for each in maps[-1].landmarks] == ["obj1"]

"""`fusion_node`. test/perception covers the same behaviour where these have to skip."""

import math
import signal
import subprocess
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from ros_harness import PATIENCE, wait_until
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.ros.conversions import pose_from_msg, pose_to_msg
from ltl_semantic_planner.ros.fusion.messages import detection_from_msg
from ltl_semantic_planner.ros.interfaces import LandmarkMapMsg, TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED

OPTICAL = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)
LAG = Duration(seconds=0.3)


def point(x, y, z):
    return Point(x=float(x), y=float(y), z=float(z))


@pytest.mark.parametrize(
    ("place", "centre", "sides", "expected", "has_box"),
    [
        pytest.param((1, 0, 2), (0, 0, 0), (0, 0, 0), (1, 0, 2), False, id="a pose"),
        pytest.param((0, 0, 0), (1, 0, 2), (1, 1, 1), (1, 0, 2), True, id="a box"),
        pytest.param((1, 0, 2), (0, 0, 0), (1, 1, 1), (1, 0, 2), True, id="a pose and a size"),
        pytest.param((1, 0, 2), (1, 0, 2.4), (1, 1, 1), (1, 0, 2.4), True, id="both"),
        pytest.param((1, 0, 2), (200, 150, 0), (9, 12, 0), (1, 0, 2), False, id="a box in pixels"),
    ],
)
def test_whichever_fields_a_detector_fills_in_are_read(place, centre, sides, expected, has_box):
    estimate = PoseWithCovariance(pose=Pose(position=point(*place)))
    estimate.covariance[14] = 0.25
    result = Fields(hypothesis=Fields(class_id="cup", score=0.7), pose=estimate)
    box = Fields(center=Pose(position=point(*centre)), size=point(*sides))
    found = detection_from_msg(Fields(results=[result], bbox=box))
    assert (found.scores, tuple(found.position)) == ([("cup", 0.7)], expected)
    assert found.covariance[2, 2] == 0.25
    assert bool(found.box and found.box[0].any()) == has_box


def test_a_damaged_map_file_stops_the_node_and_is_left_alone(ros, tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("id,class,x,y,sigma\na,chair,1,oops,0.1\n")
    node = ros.start("fusion_node", {"fusion.map_file": path}, stderr=subprocess.PIPE, text=True)
    assert "map.csv, line 2" in node.communicate(timeout=PATIENCE)[1]
    assert node.returncode == 2
    assert "oops" in path.read_text()


class Camera:
    """An optical frame on a robot whose transforms come late. `objects` are in the map."""

    def __init__(self, ros, objects, locate, prefix=""):
        self.vision = pytest.importorskip("vision_msgs.msg", reason="it comes with a ROS install")
        self.tf = pytest.importorskip("tf2_msgs.msg", reason="TF comes only with a ROS install")
        self.objects, self.locate, self.clock = objects, locate, ros.node.get_clock()
        self.pending, self.tells_its_pose = [], True
        publisher = ros.node.create_publisher
        self.frames = publisher(
            self.vision.Detection3DArray, f"{prefix}raw_detections", qos_profile_sensor_data
        )
        self.transforms = publisher(self.tf.TFMessage, f"{prefix}tf", 100)
        mount = TransformStamped(header=Header(frame_id="base_link"), child_frame_id="optical")
        mount.transform.rotation, mount.transform.translation.z = OPTICAL, 0.5
        static = publisher(self.tf.TFMessage, f"{prefix}tf_static", LATCHED)
        static.publish(self.tf.TFMessage(transforms=[mount]))
        ros.node.create_timer(0.05, self.shoot)

    def shoot(self):
        now = self.clock.now()
        x, y, yaw = self.locate(now.nanoseconds * 1e-9)
        header = Header(stamp=now.to_msg(), frame_id="optical")
        array = self.vision.Detection3DArray(header=header)
        for name, east, north, length, width in self.objects:
            ray = complex(east - x, north - y) * complex(math.cos(yaw), -math.sin(yaw))
            if not abs(np.angle(ray)) > 0.6:
                # The box's y axis points down, so it is turned about that.
                turn = Quaternion(y=math.sin(yaw / 2), w=math.cos(yaw / 2))
                box = self.vision.BoundingBox3D(
                    center=Pose(position=point(-ray.imag, 0.1, ray.real), orientation=turn),
                    size=Vector3(x=float(width), y=0.8, z=float(length)),
                )
                guess = self.vision.ObjectHypothesis(class_id=name, score=0.7)
                result = self.vision.ObjectHypothesisWithPose(hypothesis=guess)
                array.detections.append(self.vision.Detection3D(results=[result], bbox=box))
        self.frames.publish(array)
        base = TransformStamped(child_frame_id="base_link")
        base.header.stamp, base.header.frame_id = header.stamp, "map"
        base.transform.translation = Vector3(x=float(x), y=float(y))
        base.transform.rotation = pose_to_msg((x, y, yaw)).orientation
        self.pending.append((now + LAG, base))
        while self.pending and self.pending[0][0] <= now:
            late = self.tf.TFMessage(transforms=[self.pending.pop(0)[1]])
            if self.tells_its_pose:
                self.transforms.publish(late)


def test_a_turning_robot_with_late_tf_maps_saves_and_starts_again(ros, tmp_path):
    objects = [("table", 4, 1, 2, 1), ("cup", math.nan, 0, 0, 0)]
    camera = Camera(ros, objects, lambda t: (1, 1, 0.4 * math.sin(3 * t)))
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


def test_robot_launch_drives_to_the_edge_of_a_table_that_it_has_fused(ros, tmp_path):
    pytest.importorskip("launch_ros", reason="launch comes only with a ROS install")
    odometry = ros.record(Odometry, "/r1/odom", 10)

    def locate(_):
        return pose_from_msg(odometry[-1].pose.pose) if odometry else (0, 0, 0)

    # Its centre is 2 m from its near edge, so a planner without its size would drive into it.
    Camera(ros, [("table", 5, 0, 4, 1)], locate, "/r1/")
    ros.start("simulator_node", {"start": [0, 0, 0]}, ["-r", "__ns:=/r1"])
    maps = ros.record(LandmarkMapMsg, "/r1/landmarks", LATCHED)
    statuses = ros.record(TaskStatus, "/r1/ltl_planner/status", LATCHED)
    command = ["ros2", "launch", "ltl_semantic_planner", "robot.launch.py", "namespace:=r1"]
    command += ["fuse:=true", "task:=F near(table, 1.5)"]
    ros.processes.append(subprocess.Popen(command, env=ros.env))
    wait_until(lambda: statuses and statuses[-1].state == TaskStatus.DONE, "the end", 5 * PATIENCE)
    assert 1.5 < locate(0)[0] < 3
    assert [each.id for each in maps[-1].landmarks] == ["obj1"]

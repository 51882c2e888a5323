"""`lidar_node` and `detector_node`, on made-up scans and pictures."""

import itertools
import math
import subprocess

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid, Odometry
from ros_harness import PATIENCE, wait_until
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from std_msgs.msg import Header

from ltl_semantic_planner.ros.conversions import occupancy_from_msg, pose_from_msg
from ltl_semantic_planner.ros.interfaces import DetectionArrayMsg, ObjectMapMsg
from ltl_semantic_planner.ros.lifecycle import LATCHED
from ltl_semantic_planner.ros.senses.messages import picture_to_msg
from ltl_semantic_planner.sim import textures

pytest.importorskip("kiss_icp", reason="it comes with the extra 'senses'")
pytest.importorskip("cv2", reason="it comes with the extra 'senses'")


class Sensors:
    """A robot that stands in a round room of 2 m radius, and looks at tag 0 on its wall."""

    def __init__(self, ros):
        self.scan_frame, self.encoding, self._seconds = "base_link", "rgb8", itertools.count(1)
        kinds = {"scan": LaserScan, "wheel_odom": Odometry, "camera/camera_info": CameraInfo}
        kinds |= {"camera/image": Image, "camera/depth_image": Image}
        self._outputs = {
            topic: ros.node.create_publisher(kind, topic, 1) for topic, kind in kinds.items()
        }
        self._pixels = np.full((120, 160, 3), 200, dtype=np.uint8)
        self._pixels[35:85, 55:105] = textures.april_tag(0).resize((50, 50))
        ros.node.create_timer(0.2, self._publish)

    def _publish(self):
        stamp = Time(sec=next(self._seconds))
        scan = LaserScan(angle_increment=math.tau / 360, range_max=5.0, ranges=[2.0] * 360)
        picture = picture_to_msg(self._pixels, Header())
        picture.encoding = self.encoding
        depth = Image(height=120, width=160, step=640, encoding="32FC1")
        depth.data.frombytes(np.full((120, 160), 2, dtype="<f4").tobytes())
        camera = CameraInfo(k=[200.0, 0.0, 80.0, 0.0, 200.0, 60.0, 0.0, 0.0, 1.0])
        messages = [scan, Odometry(child_frame_id="base_link"), camera, picture, depth]
        frames = [self.scan_frame, "odom", "camera", "camera", "camera"]
        for output, message, frame in zip(self._outputs.values(), messages, frames, strict=True):
            message.header = Header(stamp=stamp, frame_id=frame)
            output.publish(message)


def test_the_lidar_node_names_a_wrong_frame_and_then_maps_the_room(ros, tmp_path):
    sensors, log = Sensors(ros), tmp_path / "log"
    sensors.scan_frame = "laser"
    grids, poses = ros.record(OccupancyGrid, "map", LATCHED), ros.record(Odometry, "odom", 10)
    with log.open("w") as file:
        ros.start("lidar_node", {"lidar.start": [5.0, 1.0, 0.5]}, stderr=file)
    wait_until(lambda: "'laser', and must be in 'base_link'" in log.read_text(), "the error")
    assert not grids
    sensors.scan_frame = "base_link"
    wait_until(lambda: grids and poses, "a grid and a pose")
    assert poses[-1].header.frame_id == grids[-1].header.frame_id == "map"
    assert pose_from_msg(poses[-1].pose.pose) == pytest.approx((5, 1, 0.5), abs=0.02)
    assert occupancy_from_msg(grids[-1]).bounds == pytest.approx((3, -1, 7, 3), abs=0.11)


def test_the_detector_node_leaves_out_a_bad_picture_and_feeds_the_fuser(ros, tmp_path):
    sensors, log = Sensors(ros), tmp_path / "log"
    sensors.encoding = "yuv422"
    frames = ros.record(DetectionArrayMsg, "raw_detections", 10)
    maps = ros.record(ObjectMapMsg, "objects", LATCHED)
    with log.open("w") as file:
        settings = {"detector.tag_classes": "dock", "detector.tag_cube": 0.5}
        ros.start("detector_node", settings, stderr=file)
    ros.start("fusion_node", {"fusion.map_frame": "base_link", "fusion.odom_frame": "''"})
    wait_until(lambda: "must be rgb8, not 'yuv422'" in log.read_text(), "the error")
    assert not frames
    sensors.encoding = "rgb8"
    (dock,) = wait_until(lambda: maps and maps[-1].objects, "the tag in the map")
    assert dock.landmark.classes == ["dock"]
    assert (dock.landmark.mean.x, dock.landmark.mean.y) == pytest.approx((2.25, 0), abs=0.03)


def test_tags_without_classes_are_refused(ros):
    process = ros.start("detector_node", stderr=subprocess.PIPE, text=True)
    assert "detector.tag_classes must name a class" in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 2

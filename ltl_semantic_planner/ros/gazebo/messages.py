"""Gazebo's messages as ROS messages, field for field as `ros_gz_bridge` converts them."""

import array
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from std_msgs.msg import Header

_ENCODINGS = {3: "rgb8", 13: "32FC1"}  # by gz.msgs.PixelFormatType


def odometry(message: Any) -> Odometry:
    """Convert a `gz.msgs.Odometry`."""
    made = Odometry(header=_header(message), child_frame_id=_entry(message, "child_frame_id"))
    made.pose.pose.position = _xyz(Point, message.pose.position)
    made.pose.pose.orientation = _quaternion(message.pose.orientation)
    made.twist.twist.linear = _xyz(Vector3, message.twist.linear)
    made.twist.twist.angular = _xyz(Vector3, message.twist.angular)
    return made


def transforms(message: Any) -> list[TransformStamped]:
    """Convert a `gz.msgs.Pose_V`."""
    links = []
    for pose in message.pose:
        link = TransformStamped(header=_header(pose), child_frame_id=_entry(pose, "child_frame_id"))
        link.transform.translation = _xyz(Vector3, pose.position)
        link.transform.rotation = _quaternion(pose.orientation)
        links.append(link)
    return links


def scan(message: Any) -> LaserScan:
    """Convert a `gz.msgs.LaserScan` with one row of beams."""
    return LaserScan(
        header=_header(message),
        angle_min=message.angle_min,
        angle_max=message.angle_max,
        angle_increment=message.angle_step,
        range_min=message.range_min,
        range_max=message.range_max,
        ranges=array.array("f", message.ranges),
    )


def image(message: Any) -> Image:
    """Convert a `gz.msgs.Image` of colour or depth."""
    made = Image(header=_header(message), width=message.width, height=message.height)
    made.encoding = _ENCODINGS.get(message.pixel_format_type, "")
    made.step = len(message.data) // max(message.height, 1)
    made.data.frombytes(message.data)
    return made


def camera_info(message: Any) -> CameraInfo:
    """Convert a `gz.msgs.CameraInfo`."""
    return CameraInfo(
        header=_header(message),
        width=message.width,
        height=message.height,
        distortion_model="plumb_bob",
        d=message.distortion.k,
        k=message.intrinsics.k,
        r=message.rectification_matrix,
        p=message.projection.p,
    )


def twist_fields(message: Twist) -> dict[str, Any]:
    """Return the fields of a `gz.msgs.Twist` that a differential drive obeys."""
    return {"linear": {"x": message.linear.x}, "angular": {"z": message.angular.z}}


def _header(message: Any) -> Header:
    stamp = message.header.stamp
    return Header(
        stamp=Time(sec=stamp.sec, nanosec=stamp.nsec), frame_id=_entry(message, "frame_id")
    )


def _entry(message: Any, key: str) -> str:
    values = (each.value[0] for each in message.header.data if each.key == key and each.value)
    return str(next(values, "")).replace("::", "/")


def _xyz(kind: Any, vector: Any) -> Any:
    return kind(x=vector.x, y=vector.y, z=vector.z)


def _quaternion(turn: Any) -> Quaternion:
    return Quaternion(x=turn.x, y=turn.y, z=turn.z, w=turn.w)

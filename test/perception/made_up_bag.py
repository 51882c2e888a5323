"""Writes a bag of this project's own messages, as a camera that drives round some objects."""

import math
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

OWN = "ltl_semantic_planner_msgs/msg/"
STORE = get_typestore(Stores.ROS2_JAZZY)
for name in ("Detection", "DetectionArray"):
    text = (Path(__file__).parents[2] / "interfaces" / "msg" / f"{name}.msg").read_text()
    STORE.register(get_types_from_msg(text, OWN + name))


def geometry(name, *fields):
    return STORE.types[f"geometry_msgs/msg/{name}"](*fields)


def turn(yaw):
    return geometry("Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def header(frame, nanoseconds):
    stamp = STORE.types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, 10**9))
    return STORE.types["std_msgs/msg/Header"](stamp, frame)


def write_bag(path, poses, objects, topic="/raw_detections", parent="map"):
    """`objects` are a class, a score, x + iy and a box's length and width. The camera has 2 Hz."""
    with Writer(path, version=9) as bag:
        tf = bag.add_connection("/tf", "tf2_msgs/msg/TFMessage", typestore=STORE)
        frames = bag.add_connection(topic, OWN + "DetectionArray", typestore=STORE)
        for index, (eye, yaw) in enumerate(poses):
            time, detections = (200 + index) * 500_000_000, []
            for name, score, place, sides in objects:
                ray = (place - eye) * np.exp(-1j * yaw)
                if abs(np.angle(ray)) < 0.6 and 0.5 < abs(ray) < 5:
                    pose = geometry("Pose", geometry("Point", ray.real, ray.imag, 0.0), turn(-yaw))
                    estimate = geometry("PoseWithCovariance", pose, np.zeros(36))
                    fields = [name], np.array([score]), estimate, geometry("Vector3", *sides, 0.5)
                    detections.append(STORE.types[OWN + "Detection"](*fields))
            motion = geometry("Transform", geometry("Vector3", eye.real, eye.imag, 0.5), turn(yaw))
            moved = geometry("TransformStamped", header(parent, time), "camera_link", motion)
            for channel, fields in (
                (frames, (header("camera_link", time), detections)),
                (tf, ([moved],)),
            ):
                message = STORE.types[channel.msgtype](*fields)
                bag.write(channel, time, STORE.serialize_cdr(message, channel.msgtype))
    return path

"""A camera that shows made-up objects to a fuser."""

import math

import numpy as np

from ltl_semantic_planner.perception.detections import Detection, Frame
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.settings import FusionSettings

CHAIR = ("chair", 3, 0)


def pose(x=0.0, y=0.0, yaw=0.0):
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1.0]])


def facing(x, y, angle, distance):
    return pose(x - distance * math.cos(angle), y - distance * math.sin(angle), angle)


class Camera:
    """Shows objects to a fuser every `period` seconds. `error` is the localiser's."""

    def __init__(self, fuser=None, period=0.2, **settings):
        self.period = period
        self.fuser, self.now = fuser or Fuser(FusionSettings(**settings)), 0.0
        self.error = self.odometry = pose()

    def show(self, *objects, at=None, seconds=2.0):
        at = pose() if at is None else at
        detections = [o if isinstance(o, Detection) else self.seen(at, *o) for o in objects]
        for _ in range(round(seconds / self.period)):
            self.now += self.period
            believed = self.error @ at
            self.faults = self.fuser.update(
                Frame(self.now, detections, believed, believed, self.odometry)
            )
        return list(self.fuser.landmarks())

    @staticmethod
    def seen(at, name, x, y, z=0.0, score=0.8, box=None):
        local = np.linalg.inv(at) @ pose(x, y, box[2] if box else 0)
        box = box and (np.array([*box[:2], 0.7]), local[:3, :3])
        return Detection([(name, score)], (*local[:2, 3], z), np.zeros((3, 3)), box)


def holds(landmark, x, y, share=0.95):
    gap = np.subtract((x, y), landmark.mean)
    return gap @ np.linalg.solve(landmark.covariance, gap) <= -2 * math.log(1 - share)


def sigmas(landmark):
    return np.sqrt(np.linalg.eigvalsh(landmark.covariance))


def is_goal(landmark):
    return max(landmark.classes.values()) >= 0.5

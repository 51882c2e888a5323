"""A planning problem in plain values, as a scenario file states it."""

import csv
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import yaml
from PIL import Image

from oracles.formulas import class_key


class Thing(NamedTuple):
    """A landmark. The oracles read `size`, which lies between `min_size` and `max_size`."""

    id: str
    classes: dict
    mean: tuple
    covariance: np.ndarray
    size: tuple | float | None = None
    yaw: float = 0.0
    min_size: tuple | None = None
    max_size: tuple | None = None

    def chance_of(self, keys):
        """Return the chance of one of these classes; no classes mean any."""
        return sum(p for name, p in self.classes.items() if class_key(name) in keys) if keys else 1


def thing(id, classes, x, y, sigma=0.0, minor=None, angle=0.0):
    """Return a landmark from one class or several, and the axes of its standard deviation."""
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    axes = turn * (sigma, sigma if minor is None else minor)
    return Thing(id, {classes: 1.0} if isinstance(classes, str) else classes, (x, y), axes @ axes.T)


class Walls(NamedTuple):
    """An occupancy grid: `blocked[row, column]`, with row 0 at the origin."""

    blocked: np.ndarray
    resolution: float
    origin: tuple = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Case:
    """`settings` has the keys of a scenario's `robot` and `planner` sections."""

    task: str
    things: list = field(default_factory=list)
    start: tuple = (0.0, 0.0, 0.0)
    delta: float = 0.95
    bounds: tuple | None = None
    regions: dict = field(default_factory=dict)
    walls: Walls | None = None
    settings: dict = field(default_factory=dict)
    keep_out: Walls | None = None
    speed_limits: Walls | None = None

    def setting(self, name):
        defaults = {"radius": 0.2, "tracking_margin": 0.0, "position_sigma": 0.0, "turn_cost": 0.1}
        return (defaults | {"camera_yaw": 0.0, "footprint": None} | self.settings)[name]

    @property
    def opaque_walls(self):
        """The walls that surely hide goals."""
        return self.walls if self.settings.get("through_walls") == "never" else None


def read_case(path):
    """Return the case in a tidy scenario file."""
    document = yaml.safe_load(path.read_text())
    rows = document["landmarks"]
    if isinstance(rows, str):
        rows = list(csv.DictReader((path.parent / rows).read_text().splitlines()))
        for row in rows:
            row["mean"] = row["x"], row["y"]
            row["covariance"] = [(row["cov_xx"], row["cov_xy"]), (row["cov_xy"], row["cov_yy"])]
    things = [
        Thing(
            row["id"],
            row.get("classes") or {row["class"]: 1.0},
            tuple(map(float, row["mean"])),
            np.array(row["covariance"], dtype=float)
            if "covariance" in row
            else np.eye(2) * row["sigma"] ** 2,
            row.get("size"),
            row.get("yaw", 0.0),
        )
        for row in rows
    ]
    return Case(
        task=document["task"],
        things=things,
        start=tuple(document["start"]),
        delta=document.get("delta", 0.95),
        bounds=document.get("bounds"),
        regions=document.get("regions", {}),
        walls=_read_walls(path.parent / document["occupancy"]) if "occupancy" in document else None,
        settings=document.get("robot", {}) | document.get("planner", {}),
    )


def _read_walls(path):
    header = yaml.safe_load(path.read_text())
    darkness = 1 - np.array(Image.open(path.parent / header["image"]).convert("L")) / 255
    blocked = darkness[::-1] >= header["free_thresh"]
    return Walls(blocked, header["resolution"], tuple(header["origin"]))

"""Solid furniture for a Gazebo world, which a lidar and a camera can see."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import yaml
from PIL import Image
from transforms3d.euler import euler2mat

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.sim import textures
from ltl_semantic_planner.sim.gazebo_world import material
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key

TAG_CUBE = 0.4
"""The side in metres of a cube that carries a tag on each face."""

_Part = dict[str, Any]
_HIGHEST_COLLISION = 0.15  # metres; the robot's body is lower, and each collision slows the physics
_PICTURES = {"landscape": textures.landscape, "stop": textures.stop_sign}


class Furniture:
    """The `Scenery` that gives each landmark its class's model from `furniture.yaml`.

    Args:
        worlds: the folder of that file.
        folder: where to write the pictures that Gazebo loads.
    """

    wall_height, wall_colour, floor_colour = 2.2, "0.9 0.87 0.8 1", "0.55 0.52 0.48 1"

    def __init__(self, worlds: Path, folder: Path) -> None:
        self._folder = folder.resolve()
        self._models: dict[str, Any] = yaml.safe_load((worlds / "furniture.yaml").read_bytes())

    def sized(self, landmarks: LandmarkMap) -> LandmarkMap:
        """Return the landmarks with their models' footprints, so that the truth is what is seen."""
        return LandmarkMap(replace(each, **self._footprint(each)) for each in landmarks)

    def parts(self, landmark: Landmark) -> str:
        """Return the model, turned to the landmark's yaw."""
        parts = self._parts(self._class_of(landmark))
        return "".join(self._part_sdf(*each, landmark.yaw) for each in enumerate(parts))

    def _class_of(self, landmark: Landmark) -> str:
        for name in self._models:
            if name_key(name) == name_key(landmark.likeliest_class):
                return name
        raise InputError(
            f"landmark {landmark.id!r}: there is no furniture of the class "
            f"{landmark.likeliest_class!r}; there is {', '.join(self._models)}"
        )

    def _parts(self, name: str) -> list[_Part]:
        return list(self._models[name]["parts"])

    def _picture(self, name: str) -> Image.Image:
        return _PICTURES[name]()

    def _footprint(self, landmark: Landmark) -> dict[str, Any]:
        name = self._class_of(landmark)
        points = np.vstack([_surface(each)[:, :2] for each in self._parts(name)])
        if self._models[name].get("round"):
            return {"size": round(2 * float(np.hypot(*points.T).max()), 3), "yaw": 0.0}
        return {"size": tuple((2 * np.abs(points).max(axis=0)).round(3).tolist())}

    def _part_sdf(self, number: int, part: _Part, turn: float) -> str:
        x, y, z, roll, pitch, yaw = _pose(part)
        place = complex(x, y) * np.exp(1j * turn)
        pose = f"<pose>{place.real:.4f} {place.imag:.4f} {z} {roll} {pitch} {yaw + turn}</pose>"
        shape = f"{pose}<geometry>{_geometry(part)}</geometry>"
        if "picture" in part:
            file = self._folder / f"{part['picture']}.png"
            self._picture(part["picture"]).save(file)
            look = _PRINTED.format(escape(str(file)))
        else:
            look = material("{} {} {} 1".format(*part["colour"]))
        visual = f'<visual name="part_{number}_visual">{shape}{look}</visual>'
        if _surface(part)[:, 2].min() > _HIGHEST_COLLISION:
            return visual
        return f'{visual}<collision name="part_{number}">{shape}</collision>'


class TaggedFurniture(Furniture):
    """The same furniture, with a cube of AprilTags in each model that has a place for one.

    Attributes:
        classes: the tagged classes. Each one's index is its tag's id.
    """

    def __init__(self, worlds: Path, folder: Path) -> None:
        super().__init__(worlds, folder)
        self.classes = [name for name, model in self._models.items() if "tag_cube" in model]

    def _parts(self, name: str) -> list[_Part]:
        parts = super()._parts(name)
        if name in self.classes:
            at, tag = [*self._models[name]["tag_cube"], TAG_CUBE / 2], self.classes.index(name)
            parts.append({"box": [TAG_CUBE] * 3, "at": at, "picture": f"tag_{tag}"})
        return parts

    def _picture(self, name: str) -> Image.Image:
        if name.startswith("tag_"):
            return textures.april_tag(int(name.removeprefix("tag_")))
        return super()._picture(name)


_PRINTED = (
    "<material><ambient>1 1 1 1</ambient><diffuse>1 1 1 1</diffuse><pbr><metal>"
    "<albedo_map>{}</albedo_map><metalness>0</metalness><roughness>1</roughness>"
    "</metal></pbr></material>"
)


def _pose(part: _Part) -> list[float]:
    return [*part["at"], 0.0, 0.0, 0.0][:6]


def _geometry(part: _Part) -> str:
    if "box" in part:
        return "<box><size>{} {} {}</size></box>".format(*part["box"])
    if "cylinder" in part:
        form = "<cylinder><radius>{}</radius><length>{}</length></cylinder>"
        return form.format(*part["cylinder"])
    return "<ellipsoid><radii>{} {} {}</radii></ellipsoid>".format(*part["ellipsoid"])


def _surface(part: _Part) -> Floats:
    """Return enough points on a part to find how far it reaches."""
    around, up = np.meshgrid(np.radians(np.arange(0, 360, 15)), np.radians(np.arange(-90, 91, 10)))
    sphere = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    if "box" in part:
        points = np.sign(sphere).reshape(3, -1).T * part["box"] / 2
    elif "cylinder" in part:
        radius, height = part["cylinder"]
        rims = np.array(
            [radius * np.cos(around), radius * np.sin(around), np.sign(up) * height / 2]
        )
        points = rims.reshape(3, -1).T
    else:
        points = sphere.reshape(3, -1).T * part["ellipsoid"]
    pose = _pose(part)
    placed: Floats = points @ euler2mat(*pose[3:]).T + pose[:3]
    return placed

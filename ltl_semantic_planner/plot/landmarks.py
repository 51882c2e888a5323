"""Landmarks as confidence ellipses and footprints, coloured by class."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from ltl_semantic_planner.arrays import Bounds
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.plot.style import LANDMARK_LABEL, OTHER, Key, label
from ltl_semantic_planner.plot.view import centre_and_reach
from ltl_semantic_planner.scene import Scene
from ltl_semantic_planner.world.footprint import Footprint
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key

# Green and red are kept for goals and keep-out regions.
_CLASS_COLOURS = (
    *("#2a6fdb", "#f08c00", "#8e44c9", "#0fa3b1", "#d6459b"),
    *("#8c5a3c", "#b5a300", "#3b3b98", "#6fb7f0", "#f2a0a0"),
)
_MOST_LABELS = 25
_SHORT_ID = 8


def draw_landmarks(
    axes: Axes,
    scene: Scene,
    landmarks: LandmarkMap,
    plan: Plan | None,
    view: Bounds,
    to_come: Collection[str] = (),
) -> list[Key]:
    """Draw every landmark, name those that fit, and return a key for each colour."""
    if not len(landmarks):
        return []
    classes = [name_key(each.likeliest_class) for each in landmarks]
    in_task = (index for zone in scene.zones for index in landmarks.indices_of(zone.landmark))
    palette = _palette([*classes, *to_come], {classes[index] for index in in_task})
    palette = {key: colour for key, colour in palette.items() if key in classes}
    colours = to_rgba_array([palette.get(each, OTHER) for each in classes])
    means, (cosines, sines) = landmarks.shapes[:, :2], landmarks.shapes[:, 2:4].T
    centre, reach = centre_and_reach(view)
    semi_axes = landmarks.shapes[:, 4:] * scene.ellipse_scales[:, None]
    semi_axes = np.minimum(semi_axes, reach + np.hypot(*(means - centre).T)[:, None])
    # A landmark that could be anywhere must not tint the whole picture.
    fills = np.where(semi_axes[:, 1] < reach / 400, 0.35, 0.0)
    ellipses = EllipseCollection(
        2 * semi_axes[:, 0],
        2 * semi_axes[:, 1],
        np.degrees(np.arctan2(sines, cosines)),
        units="xy",
        offsets=means,
        offset_transform=axes.transData,
        facecolors=np.column_stack([colours[:, :3], fills]),
        edgecolors=colours,
        linewidths=0.7,
        zorder=3,
    )
    axes.add_collection(ellipses, autolim=False)
    sized = np.flatnonzero(landmarks.footprints[:, [0, 1, 4]].any(axis=1))
    outlines = [Footprint(*landmarks.footprints[index]).outline(means[index]) for index in sized]
    if outlines:
        faces = np.column_stack([colours[sized, :3], np.full(len(sized), 0.15)])
        footprints = PolyCollection(outlines, facecolors=faces, edgecolors=colours[sized], zorder=3)
        axes.add_collection(footprints, autolim=False)
    size = 7 if len(means) < 1000 else 1
    axes.scatter(means[:, 0], means[:, 1], s=size, c=colours, linewidths=0, zorder=3)

    visited = {name for visit in (plan.visits if plan else ()) for name in visit.landmarks}
    for landmark in landmarks:
        fits_a_crowd = landmark.id in visited and len(landmark.id) <= _SHORT_ID
        if landmark.id and (len(landmarks) <= _MOST_LABELS or fits_a_crowd):
            label(axes, [landmark.id], landmark.mean, (5, 4), size=7.5, gid=LANDMARK_LABEL)
    named = [(colour, landmarks.class_names[key]) for key, colour in palette.items()]
    if len(palette) < len(set(classes)):
        named.append((OTHER, "other classes"))
    return [(Line2D([], [], color=colour, marker="o", ls=""), name) for colour, name in named]


def _palette(classes: Sequence[str], in_task: set[str]) -> dict[str, str]:
    """Return a colour for each class or, of many, for those that the task involves."""
    counts = Counter(classes)
    chosen = set(counts) if len(counts) <= len(_CLASS_COLOURS) else in_task or set(counts)
    commonest = sorted(chosen, key=lambda key: (-counts[key], key))[: len(_CLASS_COLOURS)]
    return dict(zip(sorted(commonest), _CLASS_COLOURS, strict=False))

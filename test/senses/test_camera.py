import math
import sys

import numpy as np
import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.senses.lifting import Surfaces
from ltl_semantic_planner.senses.neural import NeuralDetector
from ltl_semantic_planner.senses.overlay import annotated
from ltl_semantic_planner.senses.tags import TagDetector
from ltl_semantic_planner.senses.view import Box, Sighting, View
from ltl_semantic_planner.sim import textures

FOCUS, HEIGHT, WALL = 234.0, 0.45, 3.0
ROWS, COLUMNS = np.indices((240, 320))
LEFT, UP = (160 - COLUMNS) / FOCUS, (120 - ROWS) / FOCUS  # for each metre ahead


def room(*plates):
    """A floor, a wall, and upright plates: middle, yaw of the normal, width, height and picture."""
    depth = np.minimum(WALL, HEIGHT / np.maximum(-UP, 1e-9))
    colour = np.where(depth[..., None] < WALL, 120, np.full((240, 320, 3), 200)).astype(np.uint8)
    for (x, y, z), yaw, width, height, picture in plates:
        cos, sin = math.cos(yaw), math.sin(yaw)
        ahead = (x * cos + y * sin) / (cos + LEFT * sin)
        across = ((ahead - x) * sin - (ahead * LEFT - y) * cos) / width + 0.5
        down = (z - ahead * UP) / height + 0.5
        shows = (abs(across - 0.5) < 0.5) & (abs(down - 0.5) < 0.5) & (ahead < depth)
        depth = np.where(shows, ahead, depth)
        if picture is not None:
            pixels = np.asarray(picture.resize((100, 100)))
            colour[shows] = pixels[
                (100 * down[shows]).astype(int), (100 * across[shows]).astype(int)
            ]
    return View(colour, depth, (FOCUS, FOCUS, 160.0, 120.0), HEIGHT)


def test_a_loose_box_holds_the_object_without_the_wall_and_the_floor():
    view = room(((2.0, 0.3, -0.05), 0.5, 0.8, 0.8, None))
    box = Surfaces(view).box_at((50, 50, 190, 200))
    assert box.centre[:2] == pytest.approx((2.0, 0.3), abs=0.03)
    assert sorted(box.size[:2]) == pytest.approx([0, 0.8], abs=0.06)


def test_the_wall_that_shows_through_a_frame_is_no_part_of_it():
    bars = [((2.6, y, 0.0), 0, 0.08, 0.8, None) for y in (-0.3, 0.3)]
    bars += [((2.6, 0, z), 0, 0.6, 0.08, None) for z in (0.0, 0.36)]
    box = Surfaces(room(*bars)).box_at((125, 80, 195, 160))
    assert box.centre[:2] == pytest.approx((2.6, 0), abs=0.03)
    assert min(box.size[:2]) < 0.05


def test_the_floor_a_gap_in_the_depth_and_a_box_off_the_picture_are_no_objects():
    view = room()
    view.depth[:60], view.depth[60:100] = np.inf, 0
    for pixels in [(0, 180, 320, 240), (100, 10, 200, 90), (400, 0, 500, 50), (-90, -90, -5, -5)]:
        assert Surfaces(view).box_at(pixels) is None


def test_two_tags_of_one_cube_give_that_cube_and_an_unlisted_tag_gives_nothing():
    pytest.importorskip("cv2", reason="it comes with the extra 'senses'")
    sides = [
        (
            (1.6 - 0.2 * math.cos(yaw), -0.2 * math.sin(yaw), -0.2),
            yaw,
            0.4,
            0.4,
            textures.april_tag(1),
        )
        for yaw in (0.7, 0.7 - math.pi / 2)
    ]
    view = room(*sides, ((2.0, 0.9, 0.2), 0, 0.4, 0.4, textures.april_tag(2)))
    (found,) = TagDetector(["tv", "bin"], 0.4).detect(view)
    assert found.label == "bin"
    assert found.box.centre == pytest.approx((1.6, 0, -0.2), abs=0.03)
    assert abs(math.remainder(found.box.yaw - 0.7, math.pi / 2)) < 0.05
    assert len(TagDetector(["tv", "bin", "cup"], 0.4).detect(view)) == 2
    assert len(TagDetector(["tv", "bin"], 0.0).detect(view)) == 2
    assert TagDetector(["tv", "bin"], 0.4).detect(room()) == []


@pytest.mark.slow
def test_detr_finds_a_stop_sign_where_it_stands():
    pytest.importorskip("transformers", reason="it comes with the extra 'detector'")
    view = room(((1.8, -0.4, 0.2), 0, 0.45, 0.45, textures.stop_sign()))
    found = NeuralDetector("facebook/detr-resnet-50", 0.8, threads=1).detect(view)
    (sign,) = (each for each in found if each.label == "stop sign")
    assert sign.box.centre == pytest.approx((1.8, -0.4, 0.2), abs=0.05)


@pytest.mark.slow
def test_a_folder_with_no_model_is_named(tmp_path):
    pytest.importorskip("transformers", reason="it comes with the extra 'detector'")
    with pytest.raises(InputError, match=f"the detector '{tmp_path}' cannot be loaded"):
        NeuralDetector(str(tmp_path), 0.5, threads=1)


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(InputError, match=r"pip install '\.\[detector\]'"):
        NeuralDetector("facebook/detr-resnet-50", 0.5, threads=1)


def test_a_view_that_cannot_be_read_is_refused_with_the_cause():
    view = room()
    with pytest.raises(InputError, match="320 × 240 and 160 × 240"):
        View(view.colour, view.depth[:, ::2], view.intrinsics, HEIGHT)
    with pytest.raises(InputError, match="calibrated"):
        View(view.colour, view.depth, (0, 0, 0, 0), HEIGHT)


def test_a_sighting_is_outlined_on_a_copy_of_the_picture():
    view, box = room(), Box((1, 0, 0), (1, 1, 1), 0)
    picture = annotated(view, [Sighting("tv", 0.9, box, (100, 100, 150, 150))])
    assert (picture[125, 100] != view.colour[125, 100]).any()
    assert (picture[125, 125] == view.colour[125, 125]).all()

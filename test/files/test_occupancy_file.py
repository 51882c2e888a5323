import math
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.occupancy import load_occupancy

# Occupied, unknown and free, as map_saver writes them.
PIXELS = np.array([[0, 205, 254], [254, 254, 0]], dtype=np.uint8)
BLOCKED = [[False, False, True], [True, True, False]]
FIELDS = {
    "resolution": "5e-2",
    "origin": [-1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


@pytest.fixture
def load(tmp_path):
    def load(picture=PIXELS, name="m.png", **changes):
        if isinstance(picture, bytes):
            (tmp_path / name).write_bytes(picture)
        else:
            image = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
            image.save(tmp_path / name)
        fields = {"image": name} | FIELDS | changes
        text = "".join(f"{key}: {value}\n" for key, value in fields.items() if value is not None)
        (tmp_path / "m.yaml").write_text(text)
        return load_occupancy(tmp_path / "m.yaml")

    return load


@pytest.mark.parametrize(
    ("picture", "name"),
    [
        (PIXELS, "m.pgm"),
        (PIXELS, "m.png"),
        (PIXELS, "m.bmp"),
        (PIXELS.astype(np.uint16) * 257, "m.png"),
        (b"P5\n3 2\n65535\n" + (PIXELS.astype(np.uint16) * 257).astype(">u2").tobytes(), "m.pgm"),
        *((Image.fromarray(PIXELS).convert(mode), "m.png") for mode in ("RGB", "RGBA", "LA", "P")),
        (b"P2\n# comment\n3 2\n100\n0 50 100\n100 100 0\n", "m.pgm"),
    ],
)
def test_image_kinds(load, picture, name):
    grid = load(picture, name)
    assert grid.blocked.tolist() == BLOCKED
    assert (grid.resolution, grid.origin) == (0.05, (-1, 2, 0))


@pytest.mark.parametrize("negate", [1, "true", "True"])
def test_negate(load, negate):
    assert load(255 - PIXELS, negate=negate).blocked.tolist() == BLOCKED


@pytest.mark.parametrize("mode", ["trinary", "Scale"])
def test_grey_and_transparent_cells_are_blocked(load, mode):
    pixels = np.array([[[255, 255], [255, 254], [150, 255], [0, 255]]], dtype=np.uint8)
    assert load(pixels, mode=mode).blocked.tolist() == [[False, True, True, True]]


def test_colours_count_by_their_luma(load):
    pink, yellow = (255, 130, 255), (255, 255, 0)
    assert load(np.array([[pink, yellow]], dtype=np.uint8)).blocked.tolist() == [[True, False]]


@pytest.mark.parametrize("negate", [0, 1])
def test_raw_pixels_are_per_cent(load, negate):
    pixels = np.array([[0, 10, 50, 100, 101, 255]], dtype=np.uint8)
    assert load(pixels, mode="raw", negate=negate).blocked.tolist() == [[False] * 2 + [True] * 4]


@pytest.mark.parametrize(("mode", "pixels"), [("raw", [30, 50, 52]), ("scale", [178, 128, 122])])
def test_a_graded_pixel_is_wall_only_above_even_odds(load, mode, pixels):
    grid = load(np.array([pixels], dtype=np.uint8), mode=mode)
    assert grid.blocked.all() and grid.unknown.tolist() == [[True, True, False]]


def test_rotated_origin(load):
    grid = load(resolution=1, origin=[0, 0, math.pi / 2])
    assert grid.bounds == pytest.approx((-2, 0, 0, 3))


def test_a_map_of_many_strips(load):
    pixels = np.random.default_rng(0).choice(np.uint8([0, 254]), size=(1500, 1500))
    assert np.array_equal(load(pixels, "m.pgm").blocked, pixels[::-1] == 0)


def png_header(side):
    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT") + chunk(b"IEND")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"free_thresh": None}, "lacks free_thresh"),
        ({"free_thresh": 20}, "line 6: free_thresh must be from 0 to 1"),
        ({"mode": "binary"}, "line 7: mode must be"),
        ({"negate": "maybe"}, "negate must be"),
        ({"resolution": "0,05"}, "decimal point"),
        ({"resolution": 0}, "resolution must be"),
        ({"origin": [0, 0]}, "x, y, yaw"),
        ({"image": "absent.pgm"}, "absent.pgm: No such file"),
        ({"picture": b"not a picture"}, "is not a PGM"),
        ({"picture": b"P5 30 30 255\nshort"}, "damaged"),
        ({"picture": png_header(10_001)}, "more pixels than the limit"),
        ({"picture": png_header(1_000_000)}, "more pixels than the limit"),
    ],
)
def test_faults(load, changes, cause):
    with pytest.raises(InputError, match=cause):
        load(**changes)


def test_an_image_in_place_of_its_yaml(tmp_path):
    with pytest.raises(InputError, match="not its image"):
        load_occupancy(tmp_path / "map.pgm")

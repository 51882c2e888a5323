"""Occupancy maps in the format of Nav2's map_server: a YAML file that names an image."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.text import located, named_file, read_bytes
from ltl_semantic_planner.files.yaml_text import line_of, read_yaml
from ltl_semantic_planner.limits import OCCUPANCY_CELLS
from ltl_semantic_planner.world.occupancy import OccupancyMap

MAP_KEYS = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh", "mode")
_MODES = ("trinary", "scale", "raw")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # Pillow's PPM reads PGM too
_SWITCH = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(
    ("0", "false", "no", "off"), False
)


def load_occupancy(path: Path) -> OccupancyMap:
    """Return the walls of a map_server map, or raise `InputError`."""
    if path.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
        raise InputError(f"{path}: name the map's YAML file, not its image")
    document = read_yaml(path)
    with located(path):
        document = values.mapping(document, "a map file")
        if missing := [key for key in MAP_KEYS if key not in document and key != "mode"]:
            raise InputError(f"the map lacks {', '.join(missing)}")
    fields = {}
    for key in MAP_KEYS:
        with located(path, line_of(document, key)):
            fields[key] = _field(key, document.get(key, "trinary"))
    image = named_file(fields["image"], path.parent)
    data = read_bytes(image, limits.IMAGE_BYTES)
    with located(image):
        free = _free_pixels(data, fields)
    with located(path):
        return OccupancyMap(
            blocked=~free[::-1], resolution=fields["resolution"], origin=fields["origin"]
        )


def _field(key: str, value: object) -> Any:
    if key == "origin":
        return values.numbers(value, key)
    if key in ("resolution", "free_thresh", "occupied_thresh"):
        number = values.number(value, key)
        if key != "resolution" and not 0 <= number <= 1:
            raise InputError(f"{key} must be from 0 to 1, not {number:g}")
        return number
    text = values.name(value, key)
    if key == "negate":
        if text.lower() not in _SWITCH:
            raise InputError(f"negate must be 0, 1, true or false, not {values.shown(text)}")
        return _SWITCH[text.lower()]
    if key == "mode":
        if text.lower() not in _MODES:
            raise InputError(f"mode must be trinary, scale or raw, not {values.shown(text)}")
        return text.lower()
    if not text:
        raise InputError("image is empty")
    return text


def _free_pixels(data: bytes, fields: Mapping[str, Any]) -> Bools:
    from PIL import Image, UnidentifiedImageError

    too_large = InputError(f"the image has more pixels than the limit of {OCCUPANCY_CELLS}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
        if image.width * image.height > OCCUPANCY_CELLS:
            raise too_large
        image.load()
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError("is not a PGM, PNG, BMP or JPEG image") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise InputError(f"the image is damaged: {error}") from None

    white = 65535 if image.mode.startswith("I") else 255
    is_free = _free_shades(np.arange(white + 1) / white, fields)
    free = np.empty((image.height, image.width), dtype=bool)
    rows = max(1, 1_000_000 // image.width)  # in strips, so a large map needs little memory
    for top in range(0, image.height, rows):
        strip = image.crop((0, top, image.width, min(top + rows, image.height)))
        if white == 65535:
            level = np.asarray(strip).clip(0, white)
            opaque = level != image.info.get("transparency", -1)
        else:
            # Colours count by their luma, as in map_server, and not by their mean.
            pixels = np.asarray(strip.convert("RGBA").convert("LA"))
            level, opaque = pixels[..., 0], pixels[..., 1] == 255
        free[top : top + rows] = is_free[level] & opaque
    return free


def _free_shades(shades: Floats, fields: Mapping[str, Any]) -> Bools:
    """Return which shades, from black (0) to white (1), the robot may drive on."""
    if fields["mode"] == "raw":
        occupancy = np.round(shades * 255) / 100  # above 1 is unknown
    else:
        occupancy = shades if fields["negate"] else 1 - shades
    free: Bools = (occupancy <= fields["free_thresh"]) & (occupancy < fields["occupied_thresh"])
    return free

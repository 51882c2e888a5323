"""Maps and filter masks in the format of Nav2's map_server: a YAML file that names an image."""

import io
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.text import located, named_file, read_bytes
from ltl_semantic_planner.files.yaml_text import line_of, read_yaml
from ltl_semantic_planner.limits import OCCUPANCY_CELLS
from ltl_semantic_planner.world.grids.costmap import HIGHEST_UNDECIDED, OCCUPIED, UNKNOWN
from ltl_semantic_planner.world.grids.filter_mask import FilterMask
from ltl_semantic_planner.world.occupancy import OccupancyMap

MAP_KEYS = ("image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh", "mode")
_MODES = ("trinary", "scale", "raw")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")  # Pillow's PPM reads PGM too
_FREE, _OCCUPIED, _UNKNOWN = range(3)
_UNKNOWN_GREY = 205  # what map_saver writes for a cell that was never seen


def load_occupancy(path: Path) -> OccupancyMap:
    """Return the walls of a map_server map, or raise `InputError`."""
    fields = _read_fields(path)
    kinds, counts = _read_image(path, fields, _kinds_of_shades, transparent=_UNKNOWN)
    grey = _UNKNOWN_GREY * (len(counts) - 1) // 255
    # A drawing with smooth edges has every shade, and this one no more than its neighbours.
    stands_out = counts[grey] > 2 * (counts[grey - 1] + counts[grey + 1])
    is_free = _kinds_of_shades(np.array([_UNKNOWN_GREY / 255]), fields)[0] == _FREE
    frees_grey = stands_out and is_free and not fields["negate"]
    caution = (
        f"{path.name}: free_thresh {fields['free_thresh']:g} turns the grey of unknown cells "
        f"({_UNKNOWN_GREY}) into free space; set it to 0.196 to keep them unknown"
    )
    with located(path):
        return OccupancyMap(
            blocked=kinds[::-1] != _FREE,
            unknown=kinds[::-1] == _UNKNOWN,
            resolution=fields["resolution"],
            origin=fields["origin"],
            warnings=(caution,) if frees_grey else (),
        )


def load_mask(path: str | os.PathLike[str]) -> FilterMask:
    """Read a keep-out or speed mask, with the values that Nav2's map_server would publish.

    Args:
        path: the mask's YAML file, which names its image.

    Raises:
        InputError: naming the file and the cause.
    """
    path = Path(path)
    fields = _read_fields(path)
    transparent = None if fields["mode"] == "raw" else UNKNOWN
    cells, _ = _read_image(path, fields, _values_of_shades, transparent)
    with located(path):
        if fields["mode"] != "raw" and fields["free_thresh"] > fields["occupied_thresh"]:
            raise InputError("free_thresh is above occupied_thresh")
        return FilterMask(
            values=cells[::-1], resolution=fields["resolution"], origin=fields["origin"]
        )


def _read_fields(path: Path) -> dict[str, Any]:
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
    return fields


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
        return values.switch(text, key)
    if key == "mode":
        if text.lower() not in _MODES:
            raise InputError(f"mode must be trinary, scale or raw, not {values.shown(text)}")
        return text.lower()
    if not text:
        raise InputError("image is empty")
    return text


def _read_image(
    path: Path,
    fields: Mapping[str, Any],
    meaning: Callable[[Floats, Mapping[str, Any]], Ints],
    transparent: int | None,
) -> tuple[Ints, Floats]:
    """Return what each pixel of a map's image means, and how many pixels have each shade.

    `transparent` is the meaning of a pixel that is not opaque; None to go by its shade.
    """
    file = named_file(fields["image"], path.parent)
    data = read_bytes(file, limits.IMAGE_BYTES)
    with located(file):
        return _read_pixels(data, lambda shades: meaning(shades, fields), transparent)


def _read_pixels(
    data: bytes, meaning: Callable[[Floats], Ints], transparent: int | None
) -> tuple[Ints, Floats]:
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
    kind_of = meaning(np.arange(white + 1) / white)
    kinds, counts = np.empty((image.height, image.width), dtype=np.int8), np.zeros(white + 1)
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
        kinds[top : top + rows] = kind_of[level]
        if transparent is not None:
            kinds[top : top + rows][~opaque] = transparent
        counts += np.bincount(level[opaque], minlength=white + 1)
    return kinds, counts


def _values_of_shades(shades: Floats, fields: Mapping[str, Any]) -> Ints:
    """Return the value that map_server gives each shade, from black (0) to white (1)."""
    if fields["mode"] == "raw":
        level = np.round(shades * 255)
        return np.where(level <= OCCUPIED, level, UNKNOWN).astype(np.int8)
    darkness = shades if fields["negate"] else 1 - shades
    free, occupied = fields["free_thresh"], fields["occupied_thresh"]
    graded = np.floor(OCCUPIED * (darkness - free) / max(occupied - free, 1e-9) + 0.5)
    between = graded if fields["mode"] == "scale" else UNKNOWN
    return np.select([darkness <= free, darkness >= occupied], [0, OCCUPIED], between).astype(
        np.int8
    )


def _kinds_of_shades(shades: Floats, fields: Mapping[str, Any]) -> Ints:
    """Return what each shade, from black (0) to white (1), stands for."""
    if fields["mode"] == "raw":
        occupancy = np.round(shades * 255) / 100
        unknown = occupancy > 1
    else:
        occupancy = shades if fields["negate"] else 1 - shades
        unknown = (occupancy < fields["occupied_thresh"]) & (fields["mode"] == "trinary")
    # In the graded modes, a shade between the thresholds is wall only if the odds are for that.
    is_undecided = np.round(100 * occupancy) <= HIGHEST_UNDECIDED
    unknown |= is_undecided & (occupancy < fields["occupied_thresh"])
    free = (occupancy <= fields["free_thresh"]) & (occupancy < fields["occupied_thresh"])
    return np.select([free, unknown], [_FREE, _UNKNOWN], _OCCUPIED).astype(np.int8)

"""The fuser's map as a landmark table, which a scenario can name too.

Four columns are the fuser's own, and other readers pass over them: `z`; `existence`; `in_doubt`,
which is 1 where the scores in `classes` have been lowered; and `seen_from`, which has
`degrees:nearest:farthest` for each direction from which the landmark has been seen.
"""

import csv
import io
import json
import math
import os
import re
from pathlib import Path

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.table import as_cell, from_cell, read_table
from ltl_semantic_planner.files.text import located, read_text
from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.detections import Box, Sighting
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.tracking.existence import Existence
from ltl_semantic_planner.perception.tracking.publishing import DOUBT, is_in_doubt
from ltl_semantic_planner.perception.tracking.sight import SECTOR
from ltl_semantic_planner.perception.tracking.track import Track
from ltl_semantic_planner.world.landmarks import Landmark, name_key

_HEADER = (
    *("id", "classes", "x", "y", "cov_xx", "cov_xy", "cov_yy"),
    *("size_x", "size_y", "size_yaw", "size_diameter", "z", "seen_from"),
    *("min_size_x", "min_size_y", "max_size_x", "max_size_y", "existence", "in_doubt"),
)
_OWN_HEADER = re.compile(r"^.*seen[ _-]?from.*", re.MULTILINE | re.IGNORECASE)
_ISSUED = re.compile(r"# ids issued: (\d{1,18})")
_LEAST_VARIANCE, _LARGEST_VARIANCE = 1e-8, 1e6
_UNSTATED = 0.995  # the existence of a row that gives none
_LEAST_START = 0.3  # a row that was fading must be able to become sure again


def table_text(fuser: Fuser) -> str:
    """Return the confirmed landmarks as CSV."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([f"# ids issued: {fuser.issued}"])
    writer.writerow(_HEADER)
    for landmark, track in zip(fuser.landmarks(), fuser.confirmed, strict=True):
        (xx, xy), (_, yy) = landmark.covariance
        size, z = landmark.size, float(track.estimate.position[2])
        sizes = (*size, landmark.yaw, None) if isinstance(size, tuple) else (None, None, None, size)
        classes = "".join(map(_escaped, json.dumps(landmark.classes, ensure_ascii=False)))
        vantages = " ".join(
            f"{sector}:{near:.2f}:{far:.2f}"
            for sector, (near, far) in sorted(track.vantages.items())
        )
        height = "" if math.isnan(z) else f"{z:.3f}"
        ends = [*(landmark.min_size or ("", "")), *(landmark.max_size or ("", ""))]
        existence = (
            f"{track.existence.probability(fuser.settings):.6f}" if not track.is_typed else ""
        )
        row = [as_cell(landmark.id), classes, *landmark.mean, xx, xy, yy, *sizes, height, vantages]
        writer.writerow([*row, *ends, existence, int(is_in_doubt(track, fuser.settings))])
    return text.getvalue()


def _escaped(character: str) -> str:
    """The cell is read as YAML, which takes no raw control characters."""
    code = ord(character)
    return (
        character
        if character.isprintable()
        else f"\\u{code:04x}"
        if code < 1 << 16
        else f"\\U{code:08x}"
    )


def save_table(text: str, path: Path) -> None:
    """Write the file so that a crash at any moment leaves the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"{path.name}.part")
    with unfinished.open("wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def load_fuser(path: Path, settings: FusionSettings) -> Fuser:
    """Return a fuser that starts from any landmark table, or raise `InputError`."""
    landmarks, text = read_table(path), read_text(path, limits.TABLE_BYTES)
    own, issued = _own_columns(text, path), _ISSUED.search(text)
    tracks = []
    for landmark in landmarks:
        with located(f"{path}: landmark {landmark.id!r}"):
            tracks.append(_track(landmark, own.get(landmark.id, {}), settings))
    return Fuser(settings, tracks, int(issued[1]) if issued else 0)


def _own_columns(text: str, path: Path) -> dict[str, dict[str, str]]:
    header = _OWN_HEADER.search(text)
    if header is None:
        return {}
    lines, delimiter = io.StringIO(text[header.start() :]), max(",;\t|", key=header[0].count)
    rows = csv.DictReader(lines, delimiter=delimiter, restval="", skipinitialspace=True)
    try:
        rows.fieldnames = [name_key(title) for title in rows.fieldnames or ()]
        return {from_cell(row["id"].strip()): row for row in rows if row.get("id")}
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV: {error}") from None


def _track(landmark: Landmark, row: dict[str, str], settings: FusionSettings) -> Track:
    # Publishing adds the localiser's error, which must not grow with each restart.
    (xx, xy), (_, yy) = landmark.covariance
    covariance = symmetric.widened((xx, xy, yy), -(settings.localiser_sigma**2))
    covariance = symmetric.scaled(covariance, _LARGEST_VARIANCE / max(xx, yy, _LARGEST_VARIANCE))
    covariance = symmetric.widened(symmetric.positive_part(covariance), _LEAST_VARIANCE)
    z, existence, doubt = (_number(row, key) for key in ("z", "existence", "in_doubt"))
    if existence < 0 or existence > 1:
        raise InputError(f"existence must be a probability from 0 to 1, not {existence:g}")
    factor = max(DOUBT, sum(landmark.classes.values())) if doubt == 1 else 1.0
    classes = {name: score / min(factor, 1.0) for name, score in landmark.classes.items()}
    position = (*landmark.mean, z if math.isfinite(z) else math.nan)
    size = landmark.size
    box = Box(*size, landmark.yaw) if isinstance(size, tuple) else None
    track = Track.known(landmark.id, Sighting.of(classes, position, covariance, box))
    track.diameter = None if isinstance(size, tuple) else size
    track.given_sizes = landmark.min_size, landmark.max_size
    track.existence = Existence(
        _UNSTATED if math.isnan(existence) else max(existence, _LEAST_START)
    )
    for word in row.get(name_key("seen_from"), "").split():
        numbers = values.numbers(word.replace(",", ".").split(":"), "seen_from")
        if len(numbers) != 3 or numbers[0] not in range(0, 360, SECTOR):
            raise InputError(f"seen_from must hold words such as 45:1.2:3.5, not {word[:40]!r}")
        track.vantages.widen(int(numbers[0]), *numbers[1:])
    track.is_typed = math.isnan(existence) and not track.vantages
    return track


def _number(row: dict[str, str], column: str) -> float:
    """Return a cell of the fuser's own, or NaN if it is empty."""
    return values.number(row.get(name_key(column), "").strip().replace(",", ".") or "nan", column)

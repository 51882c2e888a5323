"""Draws what a detector found on its picture."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ltl_semantic_planner.senses.view import Sighting, View

_BOX, _TEXT = "#ffd43b", "#17233b"


def annotated(view: View, sightings: Iterable[Sighting]) -> NDArray[np.uint8]:
    """Return the picture with each sighting's outline, class and score."""
    picture = Image.fromarray(view.colour)
    pen = ImageDraw.Draw(picture)
    for each in sightings:
        pen.rectangle(each.pixels, outline=_BOX, width=2)
        words = f"{each.label} {each.score:.2f}"
        left = min(max(each.pixels[0], 0), picture.width - pen.textlength(words) - 3)
        corner = left + 2, max(each.pixels[1] - 12, 0)
        pen.rectangle(np.add(pen.textbbox(corner, words), (-2, -2, 2, 2)).tolist(), fill=_BOX)
        pen.text(corner, words, fill=_TEXT)
    return np.asarray(picture)

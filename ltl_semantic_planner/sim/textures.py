"""The pictures that are printed on a Gazebo world's furniture."""

from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont, ImageOps

from ltl_semantic_planner.extras import optional_module

_SIDE = 256  # pixels
_TAG_CELL = 32  # a 36h11 tag is eight cells wide, and needs a white rim of one more


def stop_sign() -> Image.Image:
    """Return a red octagon with white letters, on a plate of a wall's colour."""
    picture, middle = Image.new("RGB", (_SIDE, _SIDE), (230, 222, 204)), _SIDE // 2
    pen = ImageDraw.Draw(picture)
    pen.regular_polygon((middle, middle, 138), 8, fill="white")
    pen.regular_polygon((middle, middle, 128), 8, fill=(190, 10, 20))
    font = ImageFont.truetype(findfont("DejaVu Sans:bold"), 74)
    pen.text((middle, middle), "STOP", font=font, fill="white", anchor="mm")
    return picture


def landscape() -> Image.Image:
    """Return hills under a blue sky, for a screen."""
    sky = Image.linear_gradient("L").resize((_SIDE, _SIDE))
    picture = ImageOps.colorize(sky, (20, 70, 170), (190, 220, 250))
    pen = ImageDraw.Draw(picture)
    pen.polygon([(0, 200), (70, 90), (120, 160), (170, 110), (256, 200)], fill=(80, 85, 110))
    pen.ellipse((-80, 175, 340, 380), fill=(50, 120, 50))
    return picture


def april_tag(number: int) -> Image.Image:
    """Return a tag of the family 36h11, with its white rim."""
    aruco = optional_module("cv2", "senses").aruco
    family = aruco.getPredefinedDictionary(aruco.DICT_APRILTAG_36h11)
    tag = Image.fromarray(aruco.generateImageMarker(family, number, 8 * _TAG_CELL))
    return ImageOps.expand(tag, _TAG_CELL, fill=255).convert("RGB")

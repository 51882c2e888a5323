"""Draws a recorded run with the camera's view beside the map."""

from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.plot.style import INK

_WIDTH, _GAP, _TOP = 4.4, 0.2, 1.35  # inches
_CAPTION = "What the camera sees, and the detector finds"


class CameraWithView(Camera):
    """Puts the detector's newest picture to the left of each snapshot."""

    def snapshot(self, time: float, *, dpi: int) -> Image.Image:
        """Return the picture at a time in simulated seconds."""
        plan, pictures = super().snapshot(time, dpi=dpi), self._recording.pictures.until(time)
        if not pictures:
            return plan
        width, gap, top = (round(inches * dpi) for inches in (_WIDTH, _GAP, _TOP))
        view = Image.fromarray(pictures[-1])
        view = view.resize((width, width * view.height // view.width), Image.Resampling.BICUBIC)
        whole = Image.new("RGB", (gap + width + plan.width, plan.height), "white")
        whole.paste(view, (gap, top))
        whole.paste(plan, (gap + width, 0))
        font = ImageFont.truetype(findfont("DejaVu Sans"), round(0.145 * dpi))
        ImageDraw.Draw(whole).text((gap, top - gap / 2), _CAPTION, INK, font, anchor="ls")
        return whole

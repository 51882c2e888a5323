"""How often a detector delivers a frame, which sets how long the fuser waits for things."""

import math
from collections import deque

from ltl_semantic_planner.perception.settings import FusionSettings

_USUAL_PERIOD = 0.2  # seconds; `confirm_frames` is the number at this period, or a shorter one
_FEWEST_FRAMES = 3
_LONGEST_PERIOD = 30.0  # seconds; a longer gap is a pause
_LONGEST_STEP = 1.0  # seconds, unless the detector is slower than that
_INTERVALS = 7


class Cadence:
    """The stamps of one sensor's frames.

    Attributes:
        period: the median of the last few intervals, in seconds.
        step: the seconds of looking that the newest frame stands for. A pause does not count.
    """

    def __init__(self) -> None:
        self.period, self.step, self.stamp = _USUAL_PERIOD, 0.0, math.nan
        self._intervals: deque[float] = deque(maxlen=_INTERVALS)

    def note(self, stamp: float) -> None:
        """Take a frame's stamp."""
        interval, self.stamp = stamp - self.stamp, stamp
        self.step = min(interval, max(_LONGEST_STEP, self.period)) if interval > 0 else 0.0
        if 0 < interval <= _LONGEST_PERIOD:
            self._intervals.append(interval)
            self.period = sorted(self._intervals)[(len(self._intervals) - 1) // 2]

    def frames_to_confirm(self, settings: FusionSettings) -> int:
        """Return how many frames must show an object."""
        wanted = settings.confirm_frames
        in_proportion = math.ceil(wanted * _USUAL_PERIOD / self.period - 0.01)
        return min(wanted, max(in_proportion, _FEWEST_FRAMES))

    def seconds_to_confirm(self, settings: FusionSettings) -> float:
        """Return how long an object must be in view, with one frame to spare."""
        return (
            max(self.frames_to_confirm(settings) * self.period, settings.confirm_time) + self.period
        )

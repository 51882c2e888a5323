"""The pixels of a `sensor_msgs/Image`, from a node or from a bag."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.errors import InputError

# The type of a channel, and the number of channels.
_LAYOUTS = {"rgb8": ("u1", 3), "16UC1": ("u2", 1), "mono16": ("u2", 1), "32FC1": ("f4", 1)}
_METRES = {"16UC1": 1e-3, "mono16": 1e-3, "32FC1": 1.0}  # a depth pixel's unit, by REP 118


def colour_pixels(message: Any) -> NDArray[np.uint8]:
    """Return `[row, column, red green blue]`, or raise `InputError`."""
    if message.encoding != "rgb8":
        raise InputError(f"a picture must be rgb8, not {message.encoding!r}")
    return _pixels(message)


def depth_pixels(message: Any) -> tuple[NDArray[Any], float]:
    """Return the depths as `[row, column]` and their unit in metres, or raise `InputError`."""
    if message.encoding not in _METRES:
        raise InputError(f"a depth image must be 16UC1 or 32FC1, not {message.encoding!r}")
    return _pixels(message)[..., 0], _METRES[message.encoding]


def _pixels(message: Any) -> NDArray[Any]:
    """Return `[row, column, channel]`, without a copy and without each row's padding."""
    code, channels = _LAYOUTS[message.encoding]
    kind = np.dtype((">" if message.is_bigendian else "<") + code)
    data, row = np.frombuffer(message.data, np.uint8), message.width * channels * kind.itemsize
    if not (0 < row <= message.step and 0 < data.size == message.height * message.step):
        raise InputError("an image's data does not fit its width, height and step")
    rows = data.reshape(message.height, -1)[:, :row]
    return rows.view(kind).reshape(message.height, message.width, channels)

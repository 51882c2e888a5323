"""Saves a recorded run as a picture and as an animation."""

from pathlib import Path

import numpy as np
from PIL import Image

from ltl_semantic_planner.plot.snapshot import Camera

_FRAME_MILLISECONDS = 120
_PAUSE_MILLISECONDS = 2000


def save_picture(camera: Camera, path: Path) -> None:
    """Save the end of the run."""
    camera.snapshot(camera.end, dpi=150).save(path)


def save_animation(camera: Camera, path: Path, frames: int) -> None:
    """Save the run as a GIF, from the first plan on."""
    times = np.linspace(camera.beginning, camera.end, frames).tolist()
    images = [camera.snapshot(time, dpi=100) for time in times]
    # One palette and no dithering leave most pixels alike between frames, and the file small.
    samples = Image.fromarray(np.vstack([np.asarray(images[at]) for at in (0, frames // 2, -1)]))
    palette = samples.quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    durations = [_FRAME_MILLISECONDS] * frames
    durations[0] = durations[-1] = _PAUSE_MILLISECONDS
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)

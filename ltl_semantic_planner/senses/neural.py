"""Finds objects with a trained network from Hugging Face."""

import os
import re
from collections.abc import Sequence
from typing import Any

import shapely

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.extras import optional_module
from ltl_semantic_planner.senses.lifting import Surfaces
from ltl_semantic_planner.senses.view import Sighting, View

_SAME_OBJECT = 0.7  # of two boxes that overlap this much, only the likelier is kept
# From timm's names for a ResNet's weights to those of transformers' own ResNet.
_RESNET_NAMES = (
    (r"model\.conv1\.", "model.embedder.embedder.convolution."),
    (r"model\.bn1\.", "model.embedder.embedder.normalization."),
    *((rf"model\.layer{n + 1}\.", f"model.encoder.stages.{n}.layers.") for n in range(4)),
    *((rf"\.conv{n + 1}\.", f".layer.{n}.convolution.") for n in range(3)),
    *((rf"\.bn{n + 1}\.", f".layer.{n}.normalization.") for n in range(3)),
    (r"\.downsample\.0\.", ".shortcut.convolution."),
    (r"\.downsample\.1\.", ".shortcut.normalization."),
)


class NeuralDetector:
    """A `Detector` for the models that transformers' `AutoModelForObjectDetection` loads.

    Args:
        name: the model's name on Hugging Face, or a folder that holds it.
        min_score: detections with a lower score are left out.
        threads: how many the network may use.
    """

    def __init__(self, name: str, min_score: float, threads: int) -> None:
        self._torch = optional_module("torch", "detector")
        library = optional_module("transformers", "detector")
        self._torch.set_num_threads(threads)
        self._min_score = min_score
        try:
            self._processor = library.AutoImageProcessor.from_pretrained(name)
            self._model = _load(library, name).eval().to(memory_format=self._torch.channels_last)
        except (OSError, ValueError, ImportError) as error:
            cause = str(error).strip().partition("\n")[0]
            raise InputError(f"the detector {name!r} cannot be loaded: {cause}") from None

    def detect(self, view: View) -> list[Sighting]:
        """Run the network on the picture at its own size, and place each box by the depth."""
        inputs = self._processor(images=view.colour.copy(), do_resize=False, return_tensors="pt")
        with self._torch.inference_mode():
            (found,) = self._processor.post_process_object_detection(
                self._model(**inputs), threshold=self._min_score, target_sizes=[view.depth.shape]
            )
        surfaces, names = Surfaces(view), self._model.config.id2label
        sightings: list[Sighting] = []
        columns = (found[key].tolist() for key in ("labels", "scores", "boxes"))
        for label, score, pixels in sorted(zip(*columns, strict=True), key=lambda each: -each[1]):
            is_new = all(_overlap(pixels, each.pixels) < _SAME_OBJECT for each in sightings)
            if is_new and (box := surfaces.box_at(pixels)):
                sightings.append(Sighting(names[label], score, box, tuple(pixels)))
        return sightings


def _overlap(one: Sequence[float], other: Sequence[float]) -> float:
    """Return the intersection over the union of two boxes."""
    first, second = shapely.box(*one), shapely.box(*other)
    return float(first.intersection(second).area / max(first.union(second).area, 1.0))


def _load(library: Any, name: str) -> Any:
    """Load the model. DETR's backbone would need timm and torchvision, so swap it for its twin."""
    config = library.AutoConfig.from_pretrained(name)
    backbone = getattr(getattr(config, "backbone_config", None), "backbone", None)
    if config.model_type != "detr" or backbone != "resnet50" or config.dilation:
        return library.AutoModelForObjectDetection.from_pretrained(name, use_safetensors=True)
    config.backbone_config = library.ResNetConfig(out_indices=[1, 2, 3, 4])
    file = os.path.join(name, "model.safetensors")
    if not os.path.isdir(name):
        hub = optional_module("huggingface_hub", "detector")
        file = hub.hf_hub_download(name, "model.safetensors")
    weights = optional_module("safetensors.torch", "detector").load_file(file)
    model, report = library.DetrForObjectDetection.from_pretrained(
        None,
        config=config,
        state_dict={_renamed(key): value for key, value in weights.items() if "tracked" not in key},
        output_loading_info=True,
    )
    if missing := sorted(report["missing_keys"]):  # they would be random, and the detections too
        raise ValueError(f"it lacks the weights {missing[0]} and {len(missing) - 1} more")
    return model


def _renamed(key: str) -> str:
    for old, new in _RESNET_NAMES if "backbone" in key else ():
        key = re.sub(old, new, key)
    return key

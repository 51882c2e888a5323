"""The settings that hold a value for each class: names for numeric ids, and least scores."""

import json
from collections.abc import Mapping
from functools import lru_cache

import yaml

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.world.landmarks import name_key

MOST_LABELS = 65_536  # as many as `vision_msgs/LabelInfo` can number
_FORMS = "fusion.labels must be a list of names from id 0 on, or a mapping such as {15: person}"


def labels_text(value: object) -> str:
    """Return `fusion.labels` as checked text, so that settings stay hashable."""
    labels = parse_labels(value) if isinstance(value, str) else _checked(value)
    return json.dumps(labels, ensure_ascii=False) if labels else ""


@lru_cache(maxsize=16)
def parse_labels(text: str) -> Mapping[str, str]:
    """Return the name of each id, from `{15: person}`, `[person, bicycle]` or `person, bicycle`."""
    if not text.strip():
        return {}
    if not (":" in text or text.lstrip().startswith(("[", "{"))):
        return _checked(text.split(","))
    bracketed = text if text.lstrip().startswith(("[", "{")) else f"{{{text}}}"
    try:
        # BaseLoader keeps `no` and `007` as the text that they are.
        return _checked(yaml.load(bracketed, yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        raise InputError(_FORMS) from None


def scores_text(value: object) -> str:
    """Return `fusion.class_scores` as checked text."""
    text = value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)
    return text if parse_scores(text) else ""


@lru_cache(maxsize=16)
def parse_scores(text: str) -> Mapping[str, float]:
    """Return the scores of YAML such as `{tv: 0.9}`, by each class's `name_key`."""
    try:
        given = yaml.load(text if text.lstrip().startswith("{") else f"{{{text}}}", yaml.BaseLoader)
        scores = {name_key(name): float(score) for name, score in given.items()}
        if all(0 <= score <= 1 for score in scores.values()):
            return scores
    except (yaml.YAMLError, RecursionError, TypeError, ValueError):
        pass
    raise InputError("fusion.class_scores must give a score from 0 to 1 for each class: {tv: 0.9}")


def _checked(value: object) -> dict[str, str]:
    if isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if not isinstance(value, Mapping) or not all(isinstance(v, str) for v in value.values()):
        raise InputError(_FORMS)
    if len(value) > MOST_LABELS:
        raise InputError(f"fusion.labels has more names than the limit of {MOST_LABELS}")
    labels = {str(key).strip(): " ".join(name.split()) for key, name in value.items()}
    return {key: name for key, name in labels.items() if name}

"""A calibration as a ROS parameter file, with the evidence in its comments."""

import json
from collections import Counter
from collections.abc import Iterator

from ltl_semantic_planner.perception.calibration.comparison import Comparison, class_of
from ltl_semantic_planner.perception.calibration.fit import ENOUGH, NEVER, Fit, Share, fit, held_out
from ltl_semantic_planner.perception.settings import FusionSettings

_LARGEST_SCALE, _LARGEST_MARGIN = 1e6, 100.0  # what the settings take


def report(comparison: Comparison, settings: FusionSettings) -> str:
    """Return the file's text. The comparison must have at least `FEWEST` matches."""
    fitted, names = fit(comparison.matches, comparison.ghosts, settings), _names(comparison)
    scores = {name: fitted.scores.get(key, NEVER) for key, name in names.items()}
    quoted = json.dumps(scores, ensure_ascii=False).replace("'", "''")
    notes = [*_summary(comparison, settings), "", *_classes(comparison, fitted, names)]
    return "\n".join(
        [
            *(f"# {line}".rstrip() for line in notes),
            "/**:",
            "  ros__parameters:",
            "    map:",
            f"      covariance_scale: {float(min(fitted.scale, _LARGEST_SCALE))}",
            "    fusion:",
            f"      goal_margin: {float(fitted.goal_margin)}",
            f"      hazard_margin: {float(min(fitted.hazard_margin, _LARGEST_MARGIN))}",
            f"      goal_existence: {settings.goal_existence}",
            f"      goal_score: {NEVER}   # for the classes that are not listed below",
            f"      class_scores: '{quoted}'",
        ]
    )


def _names(comparison: Comparison) -> dict[str, str]:
    surveyed = [*(each.surveyed for each in comparison.matches), *comparison.missed]
    return dict(sorted({class_of(each): _line(each.likeliest_class) for each in surveyed}.items()))


def _summary(comparison: Comparison, settings: FusionSettings) -> Iterator[str]:
    matches, missed, ghosts, _ = comparison
    yield (
        f"The map holds {len(matches)} of {len(matches) + len(missed)} surveyed objects. "
        f"Landmarks of their classes where the survey has none: {len(ghosts)}."
    )
    covered, real = held_out(comparison, settings)
    yield f"Held out, objects in their ellipse and between their two boxes: {_shown(covered)}."
    yield f"Held out, goals that are real: {_shown(real)}."
    if len(matches) < ENOUGH:
        yield (
            f"There is too little data to show a coverage of 95 %, which takes {ENOUGH} mapped "
            "objects. The true needs may be larger than these."
        )
    if not any(each.surveyed.footprint.extent for each in matches):
        yield "The survey gives no sizes, so the margins are not fitted."
    elif (
        widest := max(matches, key=lambda each: each.hazard_margin)
    ).hazard_margin > settings.hazard_margin:
        x, y = widest.surveyed.mean
        name = _line(widest.surveyed.likeliest_class)
        yield f"The {name} at ({x:.2f}, {y:.2f}) needs the widest hazard margin."


def _classes(comparison: Comparison, fitted: Fit, names: dict[str, str]) -> Iterator[str]:
    found = Counter(class_of(each.surveyed) for each in comparison.matches)
    missed = Counter(map(class_of, comparison.missed))
    ghosts = Counter(class_of(each.landmark) for each in comparison.ghosts)
    for key, name in names.items():
        least = fitted.scores.get(key, NEVER)
        verdict = f"a goal from a score of {least:g}"
        if least >= NEVER:
            cause = "none was found beyond doubt"
            if key in fitted.scores:
                cause = "its ghosts score as high as the real ones"
            verdict = f"cannot be trusted, as {cause}"
        total = found[key] + missed[key]
        yield f"{name}: {found[key]} of {total} mapped, {ghosts[key]} false; {verdict}."
    if missed:
        yield "A rule keeps no distance from an object that was not mapped. Drive past it again."
    if others := sorted({_line(each.landmark.likeliest_class) for each in comparison.unsurveyed}):
        yield f"Not in the survey, so they cannot be trusted as goals: {', '.join(others)}."


def _shown(share: Share) -> str:
    low, high = share.interval
    return f"{share.successes} of {share.trials} (95 % interval {low:.2f} to {high:.2f})"


def _line(name: str) -> str:
    """A line break in a name would end the comment."""
    return " ".join(name.split())

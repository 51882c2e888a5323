"""What `try` means, on a task's text. It reads the form `try[worth] F atom(…)` only."""

import itertools
import re

_TRY = re.compile(r"try(?:\[([\d.]+)\])? (F \w+\([^()]*\))")


def as_kept(task, skipped):
    """Return the ordinary task that is left when the goals with these texts are skipped."""
    return _TRY.sub(lambda found: "true" if found[2] in skipped else found[2], task)


def choices(task):
    """Yield the total worth and the ordinary task, for each set of goals that could be kept."""
    goals = {found[2]: float(found[1] or 1) for found in _TRY.finditer(task)}
    for size in range(len(goals) + 1):
        for skipped in itertools.combinations(goals, size):
            yield sum(goals.values()) - sum(map(goals.get, skipped)), as_kept(task, skipped)

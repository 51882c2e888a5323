"""Writes docs/settings.md from the settings' declarations. Run it with `make settings`.

A node's settings are the `GROUPS` of its module, or of a module beside it if it has its folder to
itself. They can change while it runs unless that module says `LIVE = False`.
"""

import importlib
import json
import math
import pkgutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType

from ltl_semantic_planner import ros, settings
from ltl_semantic_planner.parameters import OFF, Declared, Setting, settings_of

PAGE = Path(__file__).resolve().parent.parent / "docs" / "settings.md"

_OPENING = """\
# Settings

<!-- Written by `make settings` from the declarations in the code. Change those, not this page. -->

A setting has one key wherever it is used. For example, `robot.radius` is `radius` under `robot:` in
a scenario or a parameter file, `Planner(radius=0.3)` in Python, and
`ros2 param set /ltl_planner robot.radius 0.3` on a running node.

The defaults here are those of the code, and a parameter file in `config/` may replace them. The
column "Live" says whether a node accepts a new value while it runs. A value that is refused changes
nothing.
"""


def page() -> str:
    """Return the page's text."""
    library = _by_key(each for each in vars(settings).values() if _is_group(each))
    intro = "`Planner`, scenario files and `planner_node` all take these."
    parts = [_OPENING, _section("The library", intro, library.values(), live=True)]
    for name, module in sorted(_nodes(), key=lambda each: each[0] != "planner_node"):
        own, intro = _by_key(module.GROUPS), ""
        if own.keys() >= library.keys():
            own = {key: each for key, each in own.items() if key not in library}
            intro = "It takes the library's settings, and these."
        parts.append(_section(name, intro, own.values(), live=getattr(module, "LIVE", True)))
    return "\n".join(parts)


def _nodes() -> Iterator[tuple[str, ModuleType]]:
    """Yield each executable's name, and the module that lists its groups."""
    for folder in sorted(Path(ros.__path__[0]).glob("*/__init__.py")):
        names = [each.name for each in pkgutil.iter_modules([str(folder.parent)])]
        nodes = [name for name in names if name.endswith("_node")]
        for node in nodes:
            candidates = (
                importlib.import_module(f"{ros.__name__}.{folder.parent.name}.{name}")
                for name in (node, *(names if len(nodes) == 1 else ()))
            )
            module = next((each for each in candidates if hasattr(each, "GROUPS")), None)
            if module is None:
                raise LookupError(f"{node} needs GROUPS, a tuple of its groups of settings")
            yield node, module


def _is_group(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Declared)


def _by_key(groups: Iterable[type]) -> dict[str, Setting]:
    return {key: each for group in groups for key, each in settings_of(group).items()}


def _section(title: str, intro: str, rows: Iterable[Setting], *, live: bool) -> str:
    lines = [f"## {title}", "", *([intro, ""] if intro else [])]
    lines += ["| Key | Default | Allowed values | Meaning | Live |", "|---|---|---|---|---|"]
    for each in rows:
        cells = [f"`{each.key}`", f"`{_as_yaml(each.default)}`", each.allowed, each.description]
        cells.append("yes" if live and not each.fixed else "no")
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


def _as_yaml(value: object) -> str:
    if value is None:
        return OFF
    if value == math.inf:
        return ".inf"
    return value if isinstance(value, str) and value else json.dumps(value)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

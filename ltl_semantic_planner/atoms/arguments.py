"""Reading the names and numbers in a task, with errors that point at the fault."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import TaskError

_SPACE = re.compile(r"\s*")
_BARE_NAME = re.compile(r"""[^\s,()|&@*="'!<>]+""")
_QUOTED_NAME = re.compile(r""""((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'""")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_UNIT = re.compile(r"\s*([^\W\d]+|°)")
_SHOWN = 40  # characters either side of an error


class Arguments:
    """A task's text, and how far it has been read."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0

    def classes(self, before: str = "") -> tuple[str, ...]:
        """Read classes parted by `|`, or `*` for any, which gives none. `before` ends them."""
        if self.accept("*"):
            return ()
        names = [self.name("a class", before)]
        while self.accept("|"):
            names.append(self.name("a class", before))
        return tuple(names)

    def name(self, what: str, before: str = "") -> str:
        """Read a bare or quoted name."""
        start = self.skip_space()
        if quoted := self.match(_QUOTED_NAME):
            name = re.sub(r"\\(.)", r"\1", quoted[0][1:-1])
            if not name.strip():
                self.fail(f"expected {what}, not an empty name", start)
            return name
        pattern = re.compile(_BARE_NAME.pattern.replace("[^", f"[^{before}"))
        bare = self.match(pattern)
        if bare is None:
            unclosed = self._text.startswith(('"', "'"), start)
            self.fail("this quote is never closed" if unclosed else f"expected {what}")
        if pattern.match(self._text, self.skip_space()) and not before:
            self.fail('expected a comma, or quotes around a name with spaces: "dining table"')
        return bare[0]

    def radius(self) -> float:
        """Read a comma and a radius."""
        self.expect(",", " and a radius in metres, as in near(chair, 1.5) or at(3, -2, 0.5)")
        start = self.skip_space()
        radius = self.number("a radius in metres")
        if radius <= 0:
            self.fail("the radius must be above 0", start)
        return radius

    def number(self, what: str) -> float:
        """Read a number."""
        match = self.match(_NUMBER)
        if match is None:
            self.fail(f"expected {what}")
        if abs(float(match[0])) > limits.COORDINATE:
            self.fail(f"this number is past the limit of ±{limits.COORDINATE:g}", match.start())
        if unit := _UNIT.match(self._text, self._at):
            self.fail(
                f"write the number without {unit[1]!r}, as in near(chair, 1.5): lengths are in "
                "metres, and angles in radians",
                unit.start(1),
            )
        return float(match[0])

    def bounded(self, what: str, low: float, high: float, span: str) -> float:
        """Read a number from `low` to `high`, which `span` puts into words."""
        start, number = self.skip_space(), self.number(what)
        if not low <= number <= high:
            self.fail(f"this must be from {span}", start)
        return number

    def options(
        self, readers: Mapping[str, Callable[["Arguments"], object]], example: str
    ) -> dict[str, Any]:
        """Read any of `, name=value`, each at most once and in any order."""
        found: dict[str, Any] = {}
        while len(found) < len(readers) and self.accept(","):
            unused = [name for name in readers if name not in found]
            name = next((each for each in unused if self.accept(each)), None)
            if name is None:
                self.fail(f"expected {' or '.join(map(repr, unused))}, as in {example}")
            self.expect("=")
            found[name] = readers[name](self)
        return found

    def skip_space(self) -> int:
        """Move to the next token, and return its position."""
        space = _SPACE.match(self._text, self._at)
        self._at = space.end() if space else self._at
        return self._at

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Read a pattern, if it comes next."""
        match = pattern.match(self._text, self.skip_space())
        self._at = match.end() if match else self._at
        return match

    def accept(self, token: str) -> bool:
        """Read a token, if it comes next."""
        found = self._text.startswith(token, self.skip_space())
        self._at += len(token) * found
        return found

    def expect(self, token: str, advice: str = "") -> None:
        """Read a token that has to come next."""
        if not self.accept(token):
            self.fail(f"expected '{token}'{advice}")

    def since(self, start: int) -> str:
        """Return what has been read from a position on."""
        return self._text[start : self._at].strip()

    def fail(self, problem: str, at: int | None = None) -> NoReturn:
        """Raise a `TaskError` that points at a position, by default this one."""
        at = self._at if at is None else at
        first = max(0, at - _SHOWN)
        shown = "".join(c if c.isprintable() else " " for c in self._text[first : at + _SHOWN])
        raise TaskError(f"{problem} at column {at + 1}\n  {shown}\n  {' ' * (at - first)}^")

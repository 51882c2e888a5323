"""Spot through its programs, which work beside any version of Python."""

import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from .engine import MOST_ENUMERATED

_NEEDED = ("ltl2tgba", "autfilt", "ltlfilt")
_LONGEST_FORMULA = 10_000_000  # characters; in text, a shared subformula is written out each time


class _Text:
    """The constructors of `spot.formula`, for Spot's text syntax."""

    tt = staticmethod(lambda: "1")
    ff = staticmethod(lambda: "0")
    ap = staticmethod(lambda name: name)
    Not = staticmethod(lambda operand: f"!({operand})")
    X = staticmethod(lambda operand: f"X({operand})")
    And = staticmethod(lambda operands: _joined("&", operands))
    Or = staticmethod(lambda operands: _joined("|", operands))
    U = staticmethod(lambda *operands: _joined("U", operands))
    R = staticmethod(lambda *operands: _joined("R", operands))


def _joined(operator: str, operands: Iterable[str]) -> str:
    text = f" {operator} ".join(f"({each})" for each in operands)
    if len(text) > _LONGEST_FORMULA:
        raise OverflowError("the formula is too long")
    return text


class Programs:
    """An `Engine`. A program that fails raises `ChildProcessError`."""

    formula = _Text

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def find(cls) -> "Programs | None":
        """Return the programs beside the `ltl2tgba` on PATH, which may be a link."""
        found = shutil.which(_NEEDED[0])
        folder = Path(found).resolve().parent if found else None
        return cls(folder) if folder and all((folder / e).exists() for e in _NEEDED) else None

    def strong_next(self, operand: str) -> str:
        return f"X[!]({operand})"

    def automaton(self, formula: str) -> str:
        is_wide = len(set(re.findall(r"[a-z]\w*", formula))) > MOST_ENUMERATED
        options = ["--any"] if is_wide else ["--buchi", "--deterministic"]
        automaton = self._run("ltl2tgba", formula, *options, "--low")
        return self._run("autfilt", automaton, "--remove-dead-states")

    def is_satisfiable(self, formula: str) -> bool:
        readings = f"{formula}\n{self._run('ltlfilt', formula, '--from-ltlf')}"
        automata = self._run("ltl2tgba", readings, "--any", "--low")
        return self._run("autfilt", automata, "--is-empty", "--count").strip() != "2"

    def _run(self, program: str, given: str, *options: str) -> str:
        command = [str(self._folder / program), *options, "--file=-"]
        try:
            result = subprocess.run(command, input=given, capture_output=True, text=True)
        except OSError as error:
            raise ChildProcessError(f"Spot's program {command[0]} cannot be run: {error}") from None
        # A filter's status is 1 when nothing matches.
        if result.returncode not in (0, 1) or not result.stdout:
            raise ChildProcessError(f"Spot's program {command[0]} failed: {result.stderr[:200]}")
        return result.stdout

"""Printing that no name in a user's file can break."""

import json
import math
import sys
from collections.abc import Mapping
from typing import Any, TextIO


def say(text: str) -> None:
    """Print a result on standard output."""
    _write(text, sys.stdout)


def note(text: str) -> None:
    """Print a warning or an error on standard error."""
    _write(text, sys.stderr)


def say_json(result: Mapping[str, Any]) -> None:
    """Print one line of strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_finite(result), allow_nan=False), flush=True)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    # Control characters would be commands to the terminal.
    text = "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

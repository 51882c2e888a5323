"""YAML in which every scalar stays text, so a class `no` or an id `007` is what was written.

The tree is built from the parser's events: no tag runs code, and limits apply while reading.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ltl_semantic_planner.files import limits
from ltl_semantic_planner.files.text import at_place, read_text
from ltl_semantic_planner.files.values import shown

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {None} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")
}
_QUOTE_HINT = "text that starts with ! [ * & @ or holds ': ' needs quotes"


class LinedMapping(dict[str, Any]):
    """A mapping that knows the line where it starts and the line of each key."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}


def line_of(mapping: object, key: str | None = None) -> int | None:
    """Return the line of a mapping or of one of its keys, if it came from YAML."""
    if not isinstance(mapping, LinedMapping):
        return None
    return mapping.line if key is None else mapping.lines.get(key)


def read_yaml(path: Path) -> Any:
    """Return a YAML file as mappings, lists and strings, or raise `InputError`."""
    return parse_yaml(read_text(path, limits.YAML_BYTES), path)


def parse_yaml(text: str, source: object) -> Any:
    """Return YAML as mappings, lists and strings. `source` names it in errors."""
    try:
        return _Builder(yaml.parse(text, Loader=_Loader), source).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML: {error.problem}"
        if error.context_mark and error.context_mark.line + 1 != line:
            cause += f", {error.context} from line {error.context_mark.line + 1}"
        raise at_place(cause + _hint(text, line), source, line) from None
    except yaml.reader.ReaderError as error:
        character = chr(error.character) if isinstance(error.character, int) else error.character
        line = text.count("\n", 0, max(text.find(character), 0)) + 1
        raise at_place(f"YAML does not allow the character {character!r}", source, line) from None
    except UnicodeError:
        raise at_place("is not valid Unicode", source) from None


def _hint(text: str, line: int) -> str:
    content = "".join(text.split("\n", line)[line - 1 : line])
    if content.lstrip(" ").startswith("\t"):
        return " (indent with spaces, not tabs)"
    return " (put the task in single quotes)" if content.startswith("task") else ""


class _Builder:
    def __init__(self, events: Iterator[Any], source: object) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        root: Any = ""
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._node(next(self._events), 0)
                if root != "" and value != "":
                    raise self._error("a second YAML document starts here", event)
                root = root if value == "" else value
        return root

    def _node(self, event: Any, depth: int) -> Any:
        before = self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"{shown(event.anchor)} is no anchor; {_QUOTE_HINT}", event)
            value, size = self._anchors[event.anchor]
            self._count(size, event)
            return value
        if event.tag not in _PLAIN_TAGS:
            raise self._error(f"YAML reads {shown(event.tag)} as a tag; {_QUOTE_HINT}", event)
        if isinstance(event, yaml.ScalarEvent):
            # Long text counts for more, or aliases could multiply it without limit.
            self._count(1 + len(event.value) // 64, event)
            value = event.value
        else:
            self._count(1, event)
            if depth >= limits.YAML_NESTING:
                raise self._error(f"nested deeper than the limit of {limits.YAML_NESTING}", event)
            if isinstance(event, yaml.SequenceStartEvent):
                value = [self._node(item, depth + 1) for item in self._until_end()]
            else:
                value = self._mapping(event, depth + 1)
        if event.anchor is not None:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _mapping(self, start: Any, depth: int) -> LinedMapping:
        mapping = LinedMapping(start.start_mark.line + 1)
        merged: list[Any] = []
        for event in self._until_end():
            key = self._node(event, depth)
            if not isinstance(key, str):
                raise self._error(f"a key must be text, not {shown(key)}", event)
            if key in mapping.lines:
                cause = f"the key {shown(key)} is repeated from line {mapping.lines[key]}"
                raise self._error(cause, event)
            mapping.lines[key] = event.start_mark.line + 1
            value = self._node(next(self._events), depth)
            if key == "<<" and not event.style:
                merged = value if isinstance(value, list) else [value]
            else:
                mapping[key] = value
        for defaults in merged:
            if not isinstance(defaults, LinedMapping):
                raise self._error("<< must merge a mapping", start)
            for key in defaults:
                if key not in mapping:
                    mapping[key], mapping.lines[key] = defaults[key], defaults.lines[key]
        return mapping

    def _until_end(self) -> Iterator[Any]:
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            yield event

    def _count(self, values: int, event: Any) -> None:
        self._values += values
        if self._values > limits.YAML_VALUES:
            cause = f"more values than the limit of {limits.YAML_VALUES}, counting each alias whole"
            raise self._error(cause, event)

    def _error(self, cause: str, event: Any) -> Exception:
        return at_place(cause, self._source, event.start_mark.line + 1)

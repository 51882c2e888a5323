"""JSON, with errors that name the place."""

import json
from typing import Any

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.text import at_place
from ltl_semantic_planner.files.values import shown


def parse_json(text: str, source: object, whole_numbers: type = float) -> Any:
    """Return the JSON value, by default with every number a float. `source` names it in errors."""
    try:
        return json.loads(text, parse_int=whole_numbers, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise at_place(f"not valid JSON: {error.msg}", source, error.lineno) from None
    except RecursionError:
        raise at_place("the JSON is nested too deeply", source) from None
    except InputError as error:
        raise at_place(error, source) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {shown(key)} is repeated")
        members[key] = value
    return members

import runpy
from pathlib import Path

import pytest

from ltl_semantic_planner.parameters import Declared, settings_of

pytest.importorskip("ltl_semantic_planner_msgs", reason="the interfaces are not built")
SCRIPT = runpy.run_path(str(Path(__file__).parent.parent / "scripts" / "settings_page.py"))


def groups_under(group):
    for each in group.__subclasses__():
        yield each
        yield from groups_under(each)


def test_the_page_is_up_to_date():
    is_current = SCRIPT["PAGE"].read_text(encoding="utf-8") == SCRIPT["page"]()
    assert is_current, "docs/settings.md is stale: run `make settings`"


def test_the_page_leaves_out_no_declaration():
    page = SCRIPT["page"]()
    ours = [each for each in groups_under(Declared) if each.__module__.startswith("ltl_")]
    keys = {key for group in ours for key in settings_of(group)}
    assert {"robot.radius", "always", "max_speed", "sensor.range"} <= keys
    assert not [key for key in keys if f"\n| `{key}` |" not in page]

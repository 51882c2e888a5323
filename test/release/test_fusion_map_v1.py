"""A map file as the first `fusion_node` wrote it still opens whole."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.perception.bags.parameter_file import read_parameters
from ltl_semantic_planner.perception.map_file import load_fuser, table_text

MAP = Path(__file__).with_name("fusion_v1") / "map.csv"
ROBOT = Path(__file__).parents[2] / "config" / "robot.yaml"


def rows(text):
    return list(csv.DictReader(text.splitlines()[1:]))


def test_the_planner_reads_it():
    stairs, pit, table, chair, numbered = read_table(MAP)
    assert (stairs.id, stairs.size, pit.id, pit.size) == ("-1", 1.2, "=pit", None)
    assert table.classes == pytest.approx({'Tisch, "groß"': 0.9})
    assert (*table.mean, *table.size, table.yaw) == pytest.approx((3, 0.6, 1.6, 0.8, 0))
    assert chair.classes == pytest.approx({"chair": 0.7, "stool": 0.2})
    assert np.diag(numbered.covariance) == pytest.approx([0.014743497, 0.008648524])


@pytest.mark.parametrize("files", [[], [ROBOT]], ids=["defaults", "robot.yaml"])
def test_the_fuser_loses_no_cell_of_it(files):
    fuser = load_fuser(MAP, read_parameters(files)[0])
    assert fuser.issued == 9
    for old, new in zip(rows(MAP.read_text("utf-8")), rows(table_text(fuser)), strict=True):
        assert new["id"].removeprefix("'") == old.pop("id")
        assert new["seen_from"] == old.pop("seen_from")
        assert json.loads(new["classes"]) == pytest.approx(json.loads(old.pop("classes")))
        for column, cell in old.items():
            assert (new[column] and float(new[column])) == (
                cell and pytest.approx(float(cell), abs=1e-7)
            )

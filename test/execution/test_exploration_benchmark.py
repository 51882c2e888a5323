"""The benchmark of going to look runs, and its judges can fail. Nothing here is timed."""

import json
from dataclasses import replace

from benchmarks.exploration.__main__ import main
from benchmarks.exploration.errands import in_rooms
from benchmarks.exploration.trial import trial


def test_it_drives_both_robots_and_resumes_from_its_results(tmp_path, capsys):
    path = tmp_path / "results.jsonl"
    options = ["--missions", "1", "--first-seed", "15", "--results", str(path)]
    assert main(options) == 0
    table, result = capsys.readouterr().out, json.loads(path.read_text())
    assert "| Finished, and the task truly held | 1 | 1 |" in table
    assert "| The same for nearest frontier | 1 | 1 |" in table
    result["ours"]["dead"] = True
    path.write_text(json.dumps(result))
    assert main(options) == 1
    assert "| Entered a dead state | 1 | 1 |" in capsys.readouterr().out


def test_a_broken_rule_counts_as_a_dead_state():
    errand = in_rooms(0)
    careless = replace(errand.scenario, task="F near(desk, 1)")
    assert trial(errand._replace(scenario=careless, rule="G !near(desk, 1.5)"), 0)["dead"]

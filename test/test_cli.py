import argparse
import io
import json
import math
import os
import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

import pytest

from ltl_semantic_planner.cli import main
from ltl_semantic_planner.cli.arguments import build_parser
from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.plan import Plan, Status

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "command.md").read_text(encoding="utf-8")
FIELDS = Plan(status=Status.OK).to_dict().keys()
SCENARIO = """\
task: F (near(cup, 1) & F near(sink, 1)) & G !near(pit, 1)
start: [0, 0, 0]
bounds: [-2, -4, 10, 4]
landmarks:
  - {id: s1, class: sink, mean: [0, 3], sigma: 0.05}
  - {id: tasse☕, class: cup, mean: [8, 0], sigma: 0.05}
  - {id: p1, class: pit, mean: [4, 0], sigma: 0.1}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "s.yaml").write_text(SCENARIO, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LTL_PLAN_TRACEBACK", raising=False)


@pytest.fixture
def run(capsys):
    def run(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return run


@pytest.fixture
def run_json(run):
    def run_json(line):
        status, out, _ = run(f"{line} --json")
        return status, json.loads(out, parse_constant=pytest.fail)

    return run_json


def python(*words, stdout=subprocess.PIPE, **variables):
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths} | variables
    return subprocess.run(
        [sys.executable, *words], stdout=stdout, stderr=subprocess.PIPE, text=True, env=environment
    )


def test_summary_lists_visits_in_order(run):
    status, out, _ = run("plan s.yaml --plot p.svg")
    assert status == 0
    assert re.search(r"^ok: .* m.*1\. near\(cup.*tasse☕.*2\. near\(sink.*s1", out, re.DOTALL)
    assert "<svg" in Path("p.svg").read_text(encoding="utf-8")


def test_flags_replace_the_file(run_json):
    status, plan = run_json(
        "plan s.yaml --task 'F at(2, -2, 0.5)' --delta 0.5 --start -1 -2e0 -1e-12 "
        "--set planner.turn_cost=0 --set 'bounds=[-3, -3, 3, 3]'"
    )
    assert (status, plan["status"], plan.keys()) == (0, "ok", FIELDS)
    assert plan["poses"][0] == pytest.approx([-1, -2, 0])
    assert plan["cost"] == pytest.approx(plan["length"], rel=0.01)


@pytest.mark.parametrize(
    ("words", "exit_status", "status", "cause"),
    [
        ("s.yaml --task 'F near(cat, 1)'", 1, "no_plan", "cat"),
        ("s.yaml --start 4 0 0", 1, "start_unsafe", "p1"),
        ("s.yaml --set planner.kappa=1", 1, "too_costly", ""),
        ("s.yaml --set planner.timeout=1e-6", 1, "timeout", ""),
        ("s.yaml --task 'F near(cup'", 2, "invalid_task", "^"),
        ("s.yaml --task ''", 2, "invalid_task", ""),
        ("absent.yaml", 2, "invalid_input", "absent.yaml"),
        ("s.yaml --delta 95", 2, "invalid_input", "delta"),
        ("s.yaml --delta ''", 2, "invalid_input", "delta"),
        ("s.yaml --start 0 nan 0", 2, "invalid_input", "start"),
        ("s.yaml --set timeout", 2, "invalid_input", "KEY=VALUE"),
        ("s.yaml --set planner.heuristc=none", 2, "invalid_input", "planner.heuristic"),
        ("s.yaml --plot p.txt", 2, "invalid_input", ".png"),
        ("s.yaml --plot absent/p.png", 2, "invalid_input", "no folder"),
        ("s.yaml --fast", 2, "invalid_input", "--fast"),
        ("", 2, "invalid_input", "SCENARIO"),
    ],
)
def test_failures(run, run_json, words, exit_status, status, cause):
    code, result = run_json(f"plan {words}")
    assert (code, result["status"], result["poses"]) == (exit_status, status, [])
    assert result.keys() == FIELDS
    assert cause in result["message"]
    code, out, err = run(f"plan {words}")
    assert code == exit_status
    assert f"{status}: " in (err if code == 2 else out)


def test_warnings_go_to_standard_error(run):
    status, out, err = run("plan s.yaml --task 'F near(cup, 1) & G !near(pitt, 1)'")
    assert status == 0
    assert "pitt" in err
    assert "warning" not in out


@pytest.mark.parametrize(
    ("error", "exit_status", "status"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 2, "invalid_input"),
        (ZeroDivisionError(), 3, "internal_error"),
    ],
)
def test_exceptions_become_messages(run_json, monkeypatch, error, exit_status, status):
    def fail(_):
        raise error

    monkeypatch.setattr(Scenario, "plan", fail)
    code, result = run_json("plan s.yaml")
    assert (code, result["status"]) == (exit_status, status)


def test_output_is_strict_and_inert(run, run_json, monkeypatch):
    plan = Plan(status=Status.NO_PLAN, message="a\x1b[2Jb", cost=math.inf)
    monkeypatch.setattr(Scenario, "plan", lambda _: plan)
    assert run_json("plan s.yaml")[1]["cost"] is None
    assert run("plan s.yaml")[1] == "no_plan: a\\x1b[2Jb\n"


def test_an_ascii_terminal():
    result = python("-m", "ltl_semantic_planner.cli", "plan", "s.yaml", PYTHONIOENCODING="ascii")
    assert result.returncode == 0, result.stderr
    assert "tasse\\u2615" in result.stdout


@pytest.mark.parametrize("words", [["plan", "absent.yaml", "--json"], ["example", "demo"]])
def test_a_closed_pipe_is_quiet(words):
    reading, writing = os.pipe()
    os.close(reading)
    result = python("-m", "ltl_semantic_planner.cli", *words, stdout=writing)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, "")


def test_planning_loads_neither_pictures_nor_ros():
    code = "import sys; from ltl_semantic_planner.cli import main; main(); print(*sys.modules)"
    result = python("-c", code, "plan", "s.yaml")
    assert result.stdout.startswith("ok: ")
    assert not {"matplotlib", "PIL", "rclpy"} & set(result.stdout.split())


def test_verify_passes_a_plan_from_standard_input(run, run_json, monkeypatch):
    plan = run("plan s.yaml --json")[1]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(plan.encode("utf-16"))))
    status, result = run_json("verify s.yaml - --samples 500 --seed 3")
    assert (status, result["status"], result["samples"]) == (0, "ok", 500)
    assert not [field for field in result if f"`{field}`" not in PAGE]


def test_verify_names_the_culprit(run):
    Path("p.json").write_text("[[0, 0], [8, 0], [0, 3]]")
    status, out, _ = run("verify s.yaml p.json --samples 200")
    assert status == 1
    assert out.startswith("below_delta: the task held in 0 of 200")
    assert "p1 (200)" in out
    assert run("verify s.yaml p.json --task 'F near(sink, 1)'")[0] == 0


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ('{"status": "no_plan", "poses": []}', "", "its status is 'no_plan'"),
        ("ok: 3 m", "", "not valid JSON"),
        ("[0, 0, 0]", "", "each pose"),
        ("[[0, NaN, 0]]", "", "finite"),
        ("[[0, 0, 0]]", "--samples 0", "samples"),
        ("[[0, 0, 0]]", "--seed -1", "seed"),
    ],
)
def test_verify_refuses(run_json, content, flags, cause):
    Path("p.json").write_text(content)
    status, result = run_json(f"verify s.yaml p.json {flags}")
    assert (status, result["status"]) == (2, "invalid_input")
    assert cause in result["message"]


def test_example_overwrites_nothing(run):
    assert run("example a/b")[0] == 0
    Path("a/b/scenario.yaml").write_text("mine")
    status, _, err = run("example a/b")
    assert (status, Path("a/b/scenario.yaml").read_text()) == (2, "mine")
    assert "already exists" in err
    assert run("example s.yaml/below")[0] == 2


@pytest.fixture
def sent(monkeypatch):
    """Stands in for ROS, and holds the calls to `send_task`."""
    calls = []
    for name in ("rclpy", "ltl_semantic_planner_msgs", "ltl_semantic_planner.ros.send"):
        module = types.SimpleNamespace(
            __spec__=name, send_task=lambda task, **options: calls.append((task, options)) or 1
        )
        monkeypatch.setitem(sys.modules, name, module)
    return calls


def test_send_passes_its_flags_on(run, sent):
    assert run("send 'F near(cup, 1)' --delta 0.9 --node /a/b --wait 2")[0] == 1
    assert run("send true --delta 95")[0] == run("send true --wait nan")[0] == 2
    assert sent == [("F near(cup, 1)", {"delta": 0.9, "node_name": "/a/b", "wait": 2})]


@pytest.mark.parametrize(
    ("module", "cause"), [("rclpy", "ROS 2"), ("ltl_semantic_planner_msgs", "interfaces/")]
)
def test_send_says_what_is_missing(run, sent, monkeypatch, module, cause):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = run("send true")
    assert (status, sent) == (2, [])
    assert cause in err


@pytest.mark.parametrize("line", ["", "--version", "plan --help"])
def test_help_and_version(run, line):
    status, out, _ = run(line)
    assert status == 0
    assert "ltl-plan" in out


def test_flags_fields_and_statuses_are_documented():
    parser = build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in [("", parser), *commands.choices.items()]:
        section = PAGE.partition(f"## `ltl-plan {name}")[2].partition("\n## ")[0] if name else PAGE
        assert section, name
        for flag in command._option_string_actions.keys() - {"-h", "--help"}:
            assert f"`{flag}" in section, (name, flag)
    assert not [word for word in [*FIELDS, *Status] if f"`{word}`" not in PAGE]


def test_the_documented_commands_run(run):
    for line in PAGE.split("```sh\n")[1].partition("```")[0].splitlines():
        command, _, file = line.removeprefix("ltl-plan").partition(" > ")
        status, out, err = run(command)
        assert status == 0, (line, out, err)
        if file:
            Path(file).write_text(out)


def test_the_library_example():
    result = python(str(ROOT / "examples" / "library.py"))
    assert result.returncode == 0, result.stderr
    assert "near(sink" in result.stdout


def test_the_victoria_park_example():
    pytest.importorskip("gtsam", reason="the victoria extra is not installed")
    result = python(str(ROOT / "examples" / "victoria_park.py"))
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("151 trees")


def test_verify_judges_a_plan_from_the_end_of_its_lead_out(tmp_path, capsys):
    scenario, saved = tmp_path / "s.yaml", tmp_path / "plan.json"
    scenario.write_text(
        "task: F at(3, 0, 0.5) & G !at(-0.8, 0, 1)\nstart: [0, 0, 0]\n"
        "planner: {recovery_distance: 0.6}"
    )
    assert main(["plan", str(scenario), "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert plan["visits"][0]["pose_index"] == len(plan["poses"]) - 1
    for first, status in ((plan["promise_from"], 0), (0, 1), (-1, 2), ("soon", 2)):
        saved.write_text(json.dumps(plan | {"promise_from": first}))
        assert main(["verify", str(scenario), str(saved)]) == status

"""The manual's formulas, programs and commands work, and it leaves nothing out."""

import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ltl_semantic_planner
from ltl_semantic_planner import Landmark, LandmarkMap, Planner, Task, limits
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.cli.arguments import build_parser

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
OFFICE = {
    "printer": (6, 1),
    "desk": (10, 6),
    "chair": (11, 5),
    "stairs": (6, 5),
    "door": (3, -4),
    "key": (-5, 6),
    "dock": (1, -1),
    "bin": (-4, -3),
    "sink": (-8, 1),
}
KITCHEN = {"kitchen": [[-9, 3], [-2, 3], [-2, 8], [-9, 8]]}


def section(page, heading):
    return PAGES[page].split(f"\n## {heading}\n")[1].partition("\n## ")[0]


def formulas_in(text):
    spans = re.findall(r"`([^`\n]+)`", re.sub(r"```.*?```", "", text, flags=re.DOTALL))
    atom = re.compile(r"\b(near|at|inside|is)\((?!…)")
    return [span.replace(r"\|", "|") for span in spans if atom.search(span)]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [(name, block) for name, text in PAGES.items() for block in pattern.findall(text)]


def commands(program):
    lines = (line for _, block in blocks("sh") for line in block.replace("\\\n", "").splitlines())
    return [words for line in lines if (words := shlex.split(line, comments=True))[:1] == [program]]


def plan_in_the_office(task):
    places = [("l7", "chair", (10.5, 4.8)), *((name, name, at) for name, at in OFFICE.items())]
    landmarks = LandmarkMap(
        Landmark(id=name, classes=kind, mean=at, covariance=np.eye(2) * 0.08**2)
        for name, kind, at in places
    )
    plan = Planner().plan(task, landmarks, (0, 0, 0), regions=KITCHEN)
    return plan, lambda: Planner().verify(
        task, landmarks, plan.poses, regions=KITCHEN, cycle_start=plan.cycle_start
    )


def test_every_formula_parses():
    formulas = [each for text in PAGES.values() for each in formulas_in(text)]
    formulas += [words[2] for words in commands("ltl-plan") if words[1] == "send"]
    assert len(formulas) > 30
    for formula in formulas:
        formula = re.sub(r"\b[ABC]\b", "at(0, 0, 1)", formula)  # the patterns' places
        assert any(part.atom for part in Task(formula).formula.walk())


@pytest.mark.parametrize("task", formulas_in(section("tasks.md", "Cookbook")))
def test_each_recipe_has_a_plan_that_holds(task):
    plan, verify = plan_in_the_office(task)
    assert plan.ok, plan.message
    assert plan.length > 0
    assert not [each for each in plan.warnings if "the robot's body" not in each]
    assert verify().interval[1] >= 0.95


@pytest.mark.parametrize(
    "task",
    re.findall(r"^\| `(.*?)` \|", section("tasks.md", "Tasks that have no plan"), re.MULTILINE),
)
def test_each_impossible_task_says_why(task):
    plan, _ = plan_in_the_office(task)
    assert plan.status == "no_plan"
    assert "cannot be met" in plan.message


@pytest.mark.parametrize(("page", "program"), blocks("python"), ids=lambda text: text[:16])
def test_each_program_runs(page, program):
    if "_msgs" in program:
        pytest.importorskip("ltl_semantic_planner_msgs", reason="the interfaces are not built")
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, (page, result.stderr)


def test_the_readme_s_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^ltl-plan ((?!send).*)$", PAGES["README.md"], re.MULTILINE)
    assert [main(shlex.split(line, comments=True)) for line in lines] == [0, 0]


def test_every_command_names_what_exists():
    for words in commands("ltl-plan"):
        build_parser().parse_args(words[1 : words.index(">") if ">" in words else None])
    for words in commands("make"):
        assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
    # The launch tests run that page's commands, and so the README's.
    assert section("simulation.md", "Giving a task").split("```")[1] in PAGES["README.md"]
    launched = [words[3] for words in commands("ros2") if words[1] == "launch"]
    assert set(launched) == {path.name for path in ROOT.glob("launch/*.launch.py")}


def test_every_link_leads_somewhere():
    for name, text in PAGES.items():
        folder = ROOT if name == "README.md" else ROOT / "docs"
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            assert (folder / (file or name)).exists(), (name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", PAGES[Path(file or name).name], re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, (name, file, anchor)
    assert all(f"(docs/{name})" in PAGES["README.md"] for name in PAGES.keys() - {"README.md"})


def test_every_public_name_and_argument_is_documented():
    names = set(ltl_semantic_planner.__all__)
    takes_arguments = names - {"InputError", "TaskError", "Status", "Plan"}
    functions = [getattr(ltl_semantic_planner, name) for name in takes_arguments]
    for function in [*functions, Planner().plan, Planner().verify]:
        names |= inspect.signature(function).parameters.keys()
    assert not [name for name in names if not re.search(rf"`{name}\b", PAGES["library.md"])]


def test_every_code_of_the_node_is_documented():
    definitions = "".join(path.read_text() for path in ROOT.glob("interfaces/*/*.[ms][sr][gv]"))
    constants = re.findall(r"^uint\d+ ([A-Z_]+)=", definitions, re.MULTILINE)
    assert len(constants) > 10
    assert not [name for name in constants if f"`{name}`" not in PAGES["ros.md"]]


LIMIT_ROWS = {
    "Task text": ("TASK_CHARACTERS", "TASK_NESTING", "TASK_OPERATORS"),
    "Distinct atoms in a task": ("PROPOSITIONS",),
    "`count`": ("COUNT",),
    "Goals": ("GOALS",),
    "Automaton": ("AUTOMATON_STATES",),
    "Translating one `&`-joined part": (
        "AUTOMATON_TRANSITIONS",
        "TRANSLATION_BYTES",
        "TRANSLATION_SECONDS",
    ),
    "Landmarks": ("LANDMARKS",),
    "Coordinates and radii": ("COORDINATE",),
    "Corners of a region": ("REGION_VERTICES",),
    "`robot.footprint`": ("FOOTPRINT_CORNERS", "FOOTPRINT_REACH"),
    "Regions with rules": ("ZONES", "ZONE_COST", "SLOWEST_SPEED"),
    "`planner.costs`": ("COSTS",),
    "Occupancy map": ("OCCUPANCY_CELLS",),
    "`planner.resolution`": ("RESOLUTIONS", "PAPER_RESOLUTIONS"),
    "Search area": ("LATTICE_CELLS", "LATTICE_SIDE"),
    "Search memory": ("SEARCH_BYTES",),
    "Primitives": ("PRIMITIVES", "PRIMITIVE_CELLS"),
    "`verify`": ("SAMPLES", "JUDGED_POINTS"),
}


def test_every_limit_is_documented():
    shown = {name: value for name, value in vars(limits).items() if name.isupper()}
    shown["TRANSLATION_BYTES"] >>= 30
    shown["SEARCH_BYTES"] /= 1e9
    assert {name for names in LIMIT_ROWS.values() for name in names} == shown.keys()
    rows = dict(re.findall(r"^\| (.*?) \| (.*) \|$", PAGES["limits.md"], re.MULTILINE))
    for row, names in LIMIT_ROWS.items():
        found = re.findall(r"\d[\d,]*(?:\.\d+)?", rows[row])
        expected = [number for name in names for number in np.ravel(shown[name]).tolist()]
        assert [float(each.replace(",", "")) for each in found][: len(expected)] == expected, row

import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image
from ros_harness import wait_until

DEMO = [sys.executable, "-m", "ltl_semantic_planner.ros.demo"]


def demo(*arguments, cwd=None):
    return subprocess.run([*DEMO, *arguments], capture_output=True, text=True, timeout=700, cwd=cwd)


def test_the_robot_does_the_example_and_is_drawn(tmp_path):
    result = demo("--output", tmp_path, "--speed-up", "12", "--frames", "3")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "The task held in the true world" in result.stdout
    assert re.search(r"done +100%", result.stdout)
    with Image.open(tmp_path / "demo.gif") as film, Image.open(tmp_path / "demo.png") as picture:
        assert film.n_frames == 3
        assert picture.width > 1000
    assert not any("Traceback" in log.read_text() for log in tmp_path.glob("*.log"))


def test_make_demo_starts_knowing_nothing_and_finishes(request, tmp_path):
    root = request.config.rootpath
    recipe = subprocess.check_output(["make", "--dry-run", "demo"], cwd=root, text=True)
    options = shlex.split(recipe.replace("\\\n", "").partition("ros.demo")[2].partition("\n")[0])
    result = demo(*options, "--output", tmp_path, "--speed-up", "8", "--frames", "3", cwd=root)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"looking .* 0\.0000 .* no landmark has the class 'desk'", result.stdout)
    assert "The task held in the true world" in result.stdout


def test_says_why_a_scenario_has_no_plan(tmp_path):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text(
        "{task: 'F inside(dock)', start: [0, 0, 0], bounds: [-2, -2, 2, 2],"
        " regions: {dock: [[5, 5], [6, 5], [6, 6]]}, planner: {resolution: 0.25}}"
    )
    result = demo("--output", tmp_path, "--scenario", scenario)
    assert result.returncode == 1
    assert re.search(r"The task was not finished: .*dock", result.stdout), result.stdout


def test_names_a_node_that_ends(tmp_path):
    result = demo("--output", tmp_path, "--unmapped", "t9")
    assert result.returncode == 1
    assert "mapper_node ended: error: unmapped: the scenario has no landmark 't9'" in result.stdout


def test_a_missing_scenario_is_bad_input(tmp_path):
    result = demo("--output", tmp_path, "--scenario", tmp_path / "absent.yaml")
    assert result.returncode == 2
    assert "absent.yaml" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("how", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_ending_the_demo_ends_its_nodes(tmp_path, how, status):
    with subprocess.Popen([*DEMO, "--output", tmp_path], stdout=subprocess.PIPE, text=True) as run:
        next(line for line in run.stdout if line.startswith("Calling"))
        nodes = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        run.send_signal(how)
        run.communicate(timeout=90)
    assert run.returncode == status
    assert len(nodes) >= 4
    wait_until(lambda: not any(map(is_alive, nodes)), "the nodes to end")


def is_alive(pid):
    try:
        return bool(Path("/proc", pid, "cmdline").read_bytes())  # a zombie has none
    except OSError:
        return False

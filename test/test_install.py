"""Installing with pip and colcon, outside the checkout and without the network."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PACKAGE = "ltl_semantic_planner"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not ((ROOT / ".git").exists() and shutil.which("git")), reason="needs a git checkout"
    ),
]


def run(*words, cwd, env=None):
    result = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, f"{words}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def bare_environment(home):
    return {
        "PATH": os.pathsep.join([os.defpath, str(Path(shutil.which("git")).parent)]),
        "HOME": str(home),
    }


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree, so that uncommitted changes are tested too."""
    copy = tmp_path_factory.mktemp("source") / PACKAGE
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run("git", *words, cwd=copy, env=bare_environment(copy.parent))
    return copy


def dependencies(name, found):
    for requirement in map(Requirement, metadata.requires(name) or ()):
        needed = canonicalize_name(requirement.name)
        applies = not requirement.marker or requirement.marker.evaluate({"extra": ""})
        if applies and needed not in found:
            found.add(needed)
            dependencies(needed, found)
    return found


def create_venv(folder):
    """Make a venv that holds links to the declared dependencies, and nothing else."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    for name in dependencies(PACKAGE, {"setuptools"}):
        distribution = metadata.distribution(name)
        if distribution.read_text("RECORD") is None:
            pytest.skip(f"{name} comes from the system, which does not list its files")
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(distribution.locate_file(top))


def check_plans_from_a_read_only_install(command, package, **here):
    words = [command, "plan", "demo/scenario.yaml", "--json", "--plot", "p.png"]
    contents = set(package.rglob("*"))
    run("chmod", "-R", "a-w", package, **here)
    try:
        first, second = (
            subprocess.run(words, capture_output=True, text=True, **here) for _ in range(2)
        )
    finally:
        run("chmod", "-R", "u+w", package, **here)
    assert [json.loads(each.stdout)["status"] for each in (first, second)] == ["ok", "ok"]
    assert "compiling" in first.stderr
    assert "compiling" not in second.stderr
    assert (here["cwd"] / "p.png").is_file()
    assert set(package.rglob("*")) == contents  # permissions do not stop root


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip(repository, tmp_path, source):
    environment = bare_environment(tmp_path)
    pip = [sys.executable, "-m", "pip", "--isolated", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-build-isolation", "--no-cache-dir"]
    if source == "wheel":
        copy = shutil.copytree(repository, tmp_path / "copy")
        run(*pip, "wheel", *offline, "--no-deps", copy, cwd=tmp_path)
        shutil.rmtree(copy)
        (target,) = tmp_path.glob("*.whl")
    else:
        target = f"git+{repository.as_uri()}"
    create_venv(tmp_path / "venv")
    python, command = (tmp_path / "venv" / "bin" / name for name in ("python", "ltl-plan"))
    here = {"cwd": tmp_path, "env": environment}
    run(*pip, "--python", python, "install", *offline, "--use-pep517", target, **here)

    code = f"import {PACKAGE} as p; p.Planner(), p.load_scenario; print(p.__file__)"
    installed = Path(run(python, "-c", code, **here).strip())
    assert installed.is_relative_to(tmp_path / "venv")
    assert run(command, "--version", **here).split() == ["ltl-plan", metadata.version(PACKAGE)]
    run(command, "example", "demo", **here)
    assert (tmp_path / "demo" / "scenario.yaml").is_file()
    if source == "wheel":  # once is enough: the first plan compiles for half a minute
        check_plans_from_a_read_only_install(command, installed.parent, **here)

    code = "import importlib.util as u; print(u.find_spec('rclpy'))"
    assert run(python, "-c", code, **here).strip() == "None"
    sending = subprocess.run([command, "send", "true"], capture_output=True, text=True, **here)
    assert sending.returncode == 2
    assert "needs ROS 2" in sending.stderr


@pytest.mark.skipif(
    not (shutil.which("colcon") and os.environ.get("AMENT_PREFIX_PATH")),
    reason="needs colcon and ROS 2",
)
def test_colcon(repository, tmp_path):
    shutil.copytree(repository, tmp_path / "src" / PACKAGE)
    # Without the checkout's own build of the messages, the workspace's must serve.
    environment = dict(os.environ)
    overlay = str(Path(sys.prefix) / "overlay")
    for name in ("AMENT_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH"):
        folders = environment.get(name, "").split(os.pathsep)
        environment[name] = os.pathsep.join(f for f in folders if not f.startswith(overlay))
    here = {"cwd": tmp_path, "env": environment}
    colcon = [sys.executable, "-m", "colcon"]
    paths = ["--base-paths", "src", f"src/{PACKAGE}/interfaces"]

    run(*colcon, "build", *paths, **here)
    # One quick file, since the whole suite includes this test.
    run(*colcon, "test", *paths, "--pytest-args", "test/files/test_text_files.py", **here)
    summary = run(*colcon, "test-result", "--verbose", **here)
    assert "0 errors, 0 failures" in summary
    assert "Summary: 0 tests" not in summary

    script = f"""set -e
        source install/setup.bash
        command -v ltl-plan
        ltl-plan example demo > /dev/null
        {sys.executable} -c 'import {PACKAGE} as p; print(p.__file__)'
        {sys.executable} -c 'import {PACKAGE}_msgs.srv as s; print(s.__file__)'
        ls "$PWD"/install/{PACKAGE}/lib/{PACKAGE}/planner_node
    """
    found = run("bash", "-c", script, **here).splitlines()
    assert len(found) == 4
    assert all(Path(each).is_relative_to(tmp_path / "install") for each in found), found


@pytest.mark.parametrize(("machine", "wanted"), [("x86_64", True), ("aarch64", False)])
def test_spottl_is_required_only_where_it_loads(machine, wanted):
    needs = {each.name: each for each in map(Requirement, metadata.requires(PACKAGE))}
    there = {"sys_platform": "linux", "platform_machine": machine, "python_version": "3.12"}
    assert needs["spottl"].marker.evaluate(there) == wanted
    assert "7.6.0" not in needs["coverage"].specifier


def test_the_manual_s_pip_line_takes_the_package_s_own_ranges():
    listed = (ROOT / "requirements/supported.txt").read_text().splitlines()
    wanted = {str(Requirement(line)) for line in listed if not line.startswith("#")}
    declared = {str(Requirement(line)) for line in metadata.requires(PACKAGE)}
    assert wanted == {line for line in declared if "extra ==" not in line}
    for page in ("README.md", "docs/installing.md"):
        (line,) = (each for each in (ROOT / page).read_text().splitlines() if "--user" in each)
        assert line.endswith(f"-r src/{PACKAGE}/requirements/supported.txt")
    on_lyrical = {"sys_platform": "linux", "platform_machine": "x86_64", "python_version": "3.14"}
    (spottl,) = (Requirement(line) for line in wanted if line.startswith("spottl"))
    assert not spottl.marker.evaluate(on_lyrical)

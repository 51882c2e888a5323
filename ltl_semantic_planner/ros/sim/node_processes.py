"""Runs this package's nodes as processes, where `ros2 launch` may not be installed."""

import contextlib
import ctypes
import fcntl
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.scenario_parameters import PACKAGE, Parameters, shared_file

_DOMAINS = range(40, 60)
_EXIT_PATIENCE = 15  # seconds
_PR_SET_PDEATHSIG = 1
_PRCTL = getattr(ctypes.CDLL(None), "prctl", None)  # only Linux has it


def node_command(executable: str) -> list[str]:
    """Return the command that runs one of the nodes, wherever its script was installed."""
    (source,) = Path(__file__).parent.parent.glob(f"*/{executable}.py")
    module = f"{PACKAGE}.ros.{source.parent.name}.{executable}"
    return [sys.executable, "-c", f"from {module} import main; raise SystemExit(main())"]


@contextlib.contextmanager
def private_domain() -> Iterator[None]:
    """Keep this process and its children on this computer, apart from any other demo or robot."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    for domain in map(str, _DOMAINS):
        if domain == os.environ.get("ROS_DOMAIN_ID"):  # the user's robot may be there
            continue
        with Path(tempfile.gettempdir(), f"ltl-demo-{os.getuid()}-{domain}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            os.environ["ROS_DOMAIN_ID"] = domain
            os.environ.update(GZ_IP="127.0.0.1", GZ_PARTITION=f"ltl_demo_{domain}_{os.getpid()}")
            yield
            return
    raise InputError(f"{len(_DOMAINS)} demos are running already")


def node_arguments(parameters: Parameters, file: Path, *bases: Path) -> list[str]:
    """Write parameters to a file, and return the arguments that lay them over the `bases`.

    Each of those files goes over the one before. With none, it is `config/planner.yaml`.
    """
    document = {"/**": {"ros__parameters": parameters}}
    file.write_text(yaml.safe_dump(document, allow_unicode=True), encoding="utf-8")
    files = [*(bases or [shared_file("config/planner.yaml")]), file]
    return [word for each in files for word in ("--params-file", str(each))]


def running_nodes(
    parameters: Mapping[str, Parameters], folder: Path, *bases: Path
) -> contextlib.AbstractContextManager[dict[str, "subprocess.Popen[bytes]"]]:
    """Run a node for each executable. Its parameters and its log go in the folder."""
    commands = {
        name: [
            *node_command(name),
            "--ros-args",
            *node_arguments(values, folder / f"{name}.yaml", *bases),
        ]
        for name, values in parameters.items()
    }
    return running(commands, folder)


@contextlib.contextmanager
def running(
    commands: Mapping[str, Sequence[str]], folder: Path
) -> Iterator[dict[str, "subprocess.Popen[bytes]"]]:
    """Run each command, with a log of its name in the folder, and end them all afterwards."""
    processes: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, command in commands.items():
            with (folder / f"{name}.log").open("wb") as log:
                processes[name] = subprocess.Popen(
                    command, stdout=log, stderr=log, preexec_fn=_end_with_parent
                )
        yield processes
    finally:
        for process in processes.values():
            process.send_signal(signal.SIGINT)
        for process in processes.values():
            try:
                process.wait(_EXIT_PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _end_with_parent() -> None:
    """If a demo is killed, its nodes must not live on in a domain that the next demo takes."""
    if _PRCTL:
        _PRCTL(_PR_SET_PDEATHSIG, signal.SIGTERM)

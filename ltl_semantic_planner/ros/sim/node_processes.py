"""Runs this package's nodes as processes, where `ros2 launch` may not be installed."""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import yaml

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.scenario_parameters import PACKAGE, Parameters, shared_file

_DOMAINS = range(40, 60)
_EXIT_PATIENCE = 15  # seconds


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
            yield
            return
    raise InputError(f"{len(_DOMAINS)} demos are running already")


def node_arguments(parameters: Parameters, file: Path, base: Path | None = None) -> list[str]:
    """Write parameters to a file, and return the arguments that lay them over a `base` file.

    That is `config/planner.yaml` unless another is given.
    """
    base = base or shared_file("config/planner.yaml")
    document = {"/**": {"ros__parameters": parameters}}
    file.write_text(yaml.safe_dump(document, allow_unicode=True), encoding="utf-8")
    return ["--params-file", str(base), "--params-file", str(file)]


@contextlib.contextmanager
def running_nodes(
    parameters: Mapping[str, Parameters], folder: Path, base: Path | None = None
) -> Iterator[dict[str, "subprocess.Popen[bytes]"]]:
    """Run a node for each executable. Its parameters and its log go in the folder."""
    processes: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, values in parameters.items():
            command = [*node_command(name), "--ros-args"]
            command += node_arguments(values, folder / f"{name}.yaml", base)
            with (folder / f"{name}.log").open("wb") as log:
                processes[name] = subprocess.Popen(command, stdout=log, stderr=log)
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

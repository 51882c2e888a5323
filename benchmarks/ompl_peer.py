"""Compiles and runs ompl_peer.cpp."""

import hashlib
import os
import shlex
import shutil
import subprocess
from pathlib import Path

_SOURCE = Path(__file__).with_suffix(".cpp")
_BUILD = _SOURCE.parent.parent / "build" / "benchmarks"
_INSTALL = "sudo apt install g++ pkg-config libompl-dev"


class Unavailable(Exception):
    """The peer cannot be built here. The message says what to install."""


def build() -> Path:
    """Return the program, compiling it unless this very source has been compiled."""
    compiler = os.environ.get("CXX", "g++")
    if not (shutil.which(compiler) and shutil.which("pkg-config")):
        raise Unavailable(f"{compiler} or pkg-config is missing: `{_INSTALL}`")
    found = _output("pkg-config", "--cflags-only-I", "--libs-only-L", "ompl")
    if found.returncode:
        raise Unavailable(f"OMPL is missing: `{_INSTALL}`")
    digest = hashlib.sha256(_SOURCE.read_bytes() + found.stdout.encode()).hexdigest()
    program = _BUILD / f"ompl_peer-{digest[:12]}"
    if not program.exists():
        _BUILD.mkdir(parents=True, exist_ok=True)
        # pkg-config's list of libraries has some that Debian does not install with OMPL.
        flags = ["-O3", "-DNDEBUG", "-std=c++17", *shlex.split(found.stdout), "-lompl"]
        compiled = _output(compiler, str(_SOURCE), "-o", str(program), *flags)
        if compiled.returncode:
            lines = compiled.stderr.splitlines()
            cause = next((line for line in lines if "error" in line), "the compiler failed")
            raise Unavailable(f"the peer does not build ({cause}); it needs `{_INSTALL}`")
    return program


def version() -> str:
    """Return OMPL's version."""
    return _output("pkg-config", "--modversion", "ompl").stdout.strip()


def first_solution(program: Path, seed: int) -> tuple[float, float]:
    """Return the seconds and metres of one run, both infinite if it finds no path."""
    run = _output(str(program), str(seed))
    run.check_returncode()
    seconds, metres = map(float, run.stdout.split())
    return seconds, metres


def _output(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)

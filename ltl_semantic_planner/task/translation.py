"""Runs Spot so that no formula can hang or kill the caller.

Spot cannot be interrupted and holds the interpreter lock, so only formulas that are sure to be
quick are translated in this process.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ltl_semantic_planner import limits
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import InputError, TaskError
from ltl_semantic_planner.task import spot_dfa
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.normal_form import Node, NormalForm, Op

_QUICK_TEMPORAL_OPERATORS = 6
_QUICK_PROPOSITIONS = 10
_QUICK_NODES = 30
_MOST_CHECKED = 10  # temporal operators, and propositions
_spot_lock = threading.Lock()  # Spot's tables are global


def translate(nodes: Sequence[Node], deadline: Deadline) -> spot_dfa.Dfa:
    """Return the DFA of the last node.

    Raises `TaskError` past a limit, `InputError` without Spot, or `Interrupted`.
    """
    if spot_dfa.LOAD_ERROR:
        raise InputError(spot_dfa.LOAD_ERROR)
    deadline.check()
    if (
        len(nodes) <= _QUICK_NODES
        and sum(op >= Op.NEXT for op, _, _ in nodes) <= _QUICK_TEMPORAL_OPERATORS
        and sum(op == Op.PROPOSITION for op, _, _ in nodes) <= _QUICK_PROPOSITIONS
    ):
        with _running_spot():
            return spot_dfa.translate(nodes)
    return _translate_apart(nodes, deadline)


def is_contradictory(formula: Formula) -> bool:
    """Return true if no word fulfils a small formula, whatever its atoms mean."""
    form = NormalForm(formula)
    nodes, used = form.extract(form.root)
    if sum(op >= Op.NEXT for op, _, _ in nodes) > _MOST_CHECKED or len(used) > _MOST_CHECKED:
        return False
    atoms = [each.atom for each in form.propositions]
    literals = [(atoms.index(atoms[each]), form.propositions[each].positive) for each in used]
    with _running_spot():
        return not spot_dfa.is_satisfiable(nodes, literals)


@contextmanager
def _running_spot() -> Iterator[None]:
    try:
        with _spot_lock:
            yield
    except (ChildProcessError, OverflowError) as error:
        raise InputError(str(error)) from None


def _translate_apart(nodes: Sequence[Node], deadline: Deadline) -> spot_dfa.Dfa:
    request: str | None = json.dumps(
        {
            "nodes": nodes,
            "bytes": limits.TRANSLATION_BYTES,
            "seconds": limits.TRANSLATION_SECONDS,
            "transitions": limits.AUTOMATON_TRANSITIONS,
        }
    )
    with subprocess.Popen(
        [sys.executable, spot_dfa.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,  # so that Spot's programs can be killed with it
        # A Spot that was built from source may be on this process's path alone.
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    ) as worker:
        try:
            while True:
                try:
                    answer, _ = worker.communicate(request, timeout=0.05)
                    break
                except subprocess.TimeoutExpired:
                    request = None
                    deadline.check()
        finally:
            if worker.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(worker.pid, signal.SIGKILL)
    if worker.returncode == spot_dfa.SPOT_MISSING:
        raise InputError(answer)
    if worker.returncode or not answer:
        raise TaskError(
            "the task's automaton is past the limit of "
            f"{limits.AUTOMATON_TRANSITIONS} transitions, "
            f"{limits.TRANSLATION_BYTES >> 30} GB or {limits.TRANSLATION_SECONDS} s to build; "
            "split the task into smaller ones"
        )
    edges, accepting = json.loads(answer)
    return edges, accepting

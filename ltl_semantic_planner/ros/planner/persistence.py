"""Keeps `state_file` up to date, and reads it when the node starts."""

import os
import time
from collections.abc import Callable
from concurrent import futures
from functools import partial
from pathlib import Path

from rclpy.node import Node

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.execution.events import Restore
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.execution.storage.state_file import (
    discard_checkpoint,
    load_checkpoint,
    save_checkpoint,
)

_PERIOD = 0.5  # seconds


def state_path(pattern: str, namespace: str) -> Path:
    """Return the file that the parameter names."""
    home = os.environ.get("ROS_HOME") or "~/.ros"
    name = namespace.strip("/").replace("/", ".") or "default"
    text = pattern.replace("${ROS_HOME}", home).replace("$ROS_HOME", home)
    return Path(os.path.expanduser(text.replace("{namespace}", name)))


def _summary(saved: Checkpoint) -> tuple[object, ...]:
    return saved.task, saved.ledger, saved.paused, saved.announced, saved.pose, saved.warnings


class Persistence:
    """Writes on a thread of its own, so that a slow disk delays no pose."""

    def __init__(self, node: Node, pattern: str, executive: Executive) -> None:
        self._path = state_path(pattern, node.get_namespace()) if pattern else None
        self._executive = executive
        self._writer = futures.ThreadPoolExecutor(1)
        self._writing: futures.Future[None] | None = None
        self._written: tuple[object, ...] | None = None
        self._due_at = 0.0
        self._unreadable = self._unwritable = ""

    @property
    def warnings(self) -> list[str]:
        """What has gone wrong with the file."""
        return list(filter(None, [self._unreadable, self._unwritable]))

    def saved(self, check: Callable[[Checkpoint], None]) -> Restore | None:
        """Return the task of a planner that crashed. A file that fails is kept aside."""
        path = self._path
        if path is None or not os.path.exists(path):
            return None
        try:
            checkpoint = load_checkpoint(path)
            check(checkpoint)
            age = time.time() - path.stat().st_mtime
            # A file that can be neither written nor removed may be of a task that was replaced.
            is_writable = os.access(path, os.W_OK) or os.access(path.parent, os.W_OK)
            return Restore(checkpoint._replace(paused=checkpoint.paused or not is_writable), age)
        except InputError as error:
            self._unreadable = f"the saved task in {path} cannot be resumed: {error}"
        aside = path.with_name(f"{path.name}.damaged-{time.strftime('%Y%m%d-%H%M%S')}")
        if not path.is_file():
            raise InputError(f"state_file: {path} is not a regular file")
        try:
            path.rename(aside)
        except OSError as error:
            raise InputError(f"{self._unreadable}; nor can it be moved: {error.strerror}") from None
        self._unreadable += f"; it is kept as {aside.name}"
        return None

    def update(self, *, at_once: bool = False) -> None:
        """Write the state if that is due. With no task to go on with, remove the file."""
        now, is_busy = time.monotonic(), self._writing and not self._writing.done()
        if self._path is None or (not at_once and (is_busy or now < self._due_at)):
            return
        saved, path, self._due_at = self._executive.checkpoint(), self._path, now + _PERIOD
        key = _summary(saved) if saved else ()
        work: Callable[[], None]
        if saved is None:
            work = partial(path.unlink, missing_ok=True)
        elif key != self._written or self._unwritable:
            work = partial(save_checkpoint, saved, path)
        else:
            work = partial(os.utime, path)  # its age says how long ago the planner ended
        if saved or self._written != () or self._unwritable:
            self._unreadable *= not self._written or bool(saved)  # it stands through one task
            self._written = key
            self._writing = self._writer.submit(self._attempt, work, path)

    def detach(self) -> None:
        """Leave the file as it is from now on."""
        self._path = None

    def close(self) -> None:
        """Wait for the last write."""
        self._writer.shutdown()

    def _attempt(self, work: Callable[[], None], path: Path) -> None:
        try:
            work()
            self._unwritable = ""
        except Exception as error:  # a thread's exception would go unseen
            cause = error.strerror if isinstance(error, OSError) else repr(error)
            self._unwritable = (
                f"state_file {path} cannot be written ({cause}), so the task would not outlive a "
                "crash"
            )
            discard_checkpoint(path)

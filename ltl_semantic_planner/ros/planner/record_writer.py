"""Writes records on a thread of its own, so that a slow disk delays no pose."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ltl_semantic_planner.records.folder import RecordFolder
from ltl_semantic_planner.records.mcap_file import McapWriter
from ltl_semantic_planner.ros.connections.serialising import stored

_FLUSH_PERIOD = 0.5  # seconds
_MOST_WAITING = 2000  # messages
_LONGEST_FAREWELL = 3.0  # seconds


class RecordWriter:
    """After any fault it drops the rest of that record, and tries again with the next.

    Attributes:
        problem: why the newest record is not being written, or nothing.
    """

    def __init__(self, folder: RecordFolder, announce: Callable[[str], object]) -> None:
        self.problem = ""
        self._begun = self._opened = self._first_size = 0
        self._full: int | None = None  # the number of the record that is
        self._folder, self._announce = folder, announce
        self._file: McapWriter | None = None
        self._jobs = queue.Queue[Callable[[], None] | None]()
        self._is_behind, self._unflushed_since = False, 0.0
        # A disk that hangs must not keep the process alive.
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def is_full(self) -> bool:
        """Whether the newest record has reached the folder's largest size."""
        return self._full == self._begun

    def begin(self) -> None:
        """Open a new record."""
        self._begun, self._is_behind = self._begun + 1, False
        self._jobs.put(self._open)

    def write(self, topic: str, nanoseconds: int, message: Callable[[], Any]) -> None:
        """Add a message, which is made on the writer's thread."""
        if not self._is_behind and self._jobs.qsize() > _MOST_WAITING:
            self._is_behind = True
            self._fail("the disk is too slow")
            self.end()
        if not self._is_behind:
            self._jobs.put(partial(self._write, topic, nanoseconds, message))

    def end(self) -> None:
        """Close the record."""
        self._jobs.put(self._close)

    def stop(self) -> None:
        """Close the record, and wait a while for that."""
        self.end()
        self._jobs.put(None)
        self._thread.join(_LONGEST_FAREWELL)

    def _work(self) -> None:
        with contextlib.suppress(OSError):  # a folder that cannot be read is reported on first use
            self._folder.repair_all()
        while job := self._next_job():
            try:
                job()
            except Exception as error:  # a thread's exception would go unseen
                self._fail((isinstance(error, OSError) and error.strerror) or repr(error))
                with contextlib.suppress(Exception):
                    self._close()

    def _next_job(self) -> Callable[[], None] | None:
        if not self._unflushed_since:
            return self._jobs.get()
        if (patience := self._unflushed_since + _FLUSH_PERIOD - time.monotonic()) > 0:
            with contextlib.suppress(queue.Empty):
                return self._jobs.get(timeout=patience)
        return self._flush

    def _fail(self, cause: str) -> None:
        self.problem = f"the mission is not being recorded in {self._folder.path} ({cause})"

    def _open(self) -> None:
        self._opened, self._first_size = self._opened + 1, 0
        self._close()
        self._file, self.problem = self._folder.new_file(), ""
        self._announce(f"recording to {self._file.path}")

    def _write(self, topic: str, nanoseconds: int, make: Callable[[], Any]) -> None:
        if self._file:
            self._file.write(stored(topic, nanoseconds, make()))
            self._unflushed_since = self._unflushed_since or time.monotonic()

    def _flush(self) -> None:
        self._unflushed_since = 0.0
        if self._file:
            self._file.flush()
            self._folder.check_disk()
            # Each file begins with the maps, which alone must not fill it.
            self._first_size = self._first_size or self._file.size
            if self._file.size >= max(self._folder.largest, 2 * self._first_size):
                self._full = self._opened

    def _close(self) -> None:
        file, self._file, self._unflushed_since = self._file, None, 0.0
        if file:
            file.close()
            self._folder.make_room()

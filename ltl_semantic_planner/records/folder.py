"""The folder of records: their names, its size limit, and those that a crash left unfinished."""

import contextlib
import itertools
import re
import shutil
import time
from pathlib import Path

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.records.mcap_file import McapWriter, is_in_use, repair

_OWN = re.compile(r"mission-\d{8}-\d{6}(-\d+)?\.mcap")
_FILES = 4  # of the largest size, that fit in the limit
_SPARED = 100_000_000  # bytes of the disk that are left to the robot's other programs


class RecordFolder:
    """It only ever changes files whose names it has given. Its methods may raise `OSError`.

    Attributes:
        largest: the bytes at which a file should be closed, and the mission go on in another.
    """

    def __init__(self, path: Path, limit: int) -> None:
        self.path, self._limit, self.largest = path, limit, limit // _FILES

    def new_file(self) -> McapWriter:
        """Delete the oldest records until a new one has room to grow, and return that."""
        self.path.mkdir(parents=True, exist_ok=True)
        self.make_room(self.largest)
        self.check_disk()
        stem = time.strftime("mission-%Y%m%d-%H%M%S")
        for number in itertools.count(1):
            with contextlib.suppress(FileExistsError):
                return McapWriter(self.path / f"{stem}{f'-{number}' * (number > 1)}.mcap")
        raise AssertionError

    def make_room(self, size: int = 0) -> None:
        """Delete the oldest records until this many more bytes fit in the limit."""
        sizes = self._sizes()
        excess = sum(sizes.values()) + size - self._limit
        for path, own in sizes.items():
            with contextlib.suppress(FileNotFoundError):  # another planner may share the folder
                if excess > 0 and not is_in_use(path):
                    excess -= own
                    path.unlink()

    def check_disk(self) -> None:
        """Raise `OSError` if the disk is nearly full."""
        if shutil.disk_usage(self.path).free < _SPARED:
            raise OSError(0, f"less than {_SPARED / 1e6:g} MB of the disk is free")

    def repair_all(self) -> None:
        """Finish each record that was never closed, as far as that can be done."""
        for path in self._sizes():
            with contextlib.suppress(OSError, InputError):
                repair(path)

    def _sizes(self) -> dict[Path, int]:
        """Return the records with their bytes, the oldest first."""
        found = []
        for path in self.path.glob("mission-*.mcap"):
            with contextlib.suppress(FileNotFoundError):
                if _OWN.fullmatch(path.name) and path.is_file():
                    found.append((path.stat().st_mtime_ns, path, path.stat().st_size))
        return {path: size for _, path, size in sorted(found)}

"""The fusion node's files: the map, and the number in the newest id."""

import os
import shutil
from collections.abc import Callable
from concurrent import futures
from functools import partial
from pathlib import Path

from rclpy.node import Node

from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.id_file import read_issued, write_issued
from ltl_semantic_planner.perception.map_file import load_fuser, save_table, table_text
from ltl_semantic_planner.perception.settings import FusionOptions, FusionSettings
from ltl_semantic_planner.ros.planner.persistence import state_path


class Storage:
    """Loads the fuser, and saves it on a thread of its own, so that a slow disk costs no frames.

    Attributes:
        fuser: starts from the map file, if there is one.
        problems: for each setting whose file could not be written last time, why.
    """

    def __init__(self, node: Node, settings: FusionSettings, options: FusionOptions) -> None:
        ids = options.id_file or (options.map_file and f"{options.map_file}.ids")
        self.path, self._ids = (
            state_path(each, node.get_namespace()) if each else None
            for each in (options.map_file, ids)
        )
        self.fuser = Fuser(settings)
        self.problems: dict[str, str] = {}
        if self.path and os.path.lexists(self.path):
            self._load(node, self.path)
        if self._ids:
            self.fuser.issued = max(self.fuser.issued, read_issued(self._ids))
        self._saved, self._recorded = self.fuser.revision, self.fuser.issued
        self._writer = futures.ThreadPoolExecutor(1)

    def record_ids(self) -> None:
        """Write the number in the newest id, and wait for the disk. Call it before publishing."""
        if self._ids and self._recorded != self.fuser.issued:
            self._write("fusion.id_file", partial(write_issued, self.fuser.issued), self._ids)
            if "fusion.id_file" not in self.problems:
                self._recorded = self.fuser.issued

    def save_changes(self) -> None:
        """Begin to save the map, if the file is out of date."""
        if self.path and (self._saved != self.fuser.revision or "fusion.map_file" in self.problems):
            self._save(self.path)

    def save_now(self) -> str:
        """Save the map, and return why that failed, or nothing."""
        if self.path is None:
            return "fusion.map_file is not set"
        self._save(self.path).result()
        return self.problems.get("fusion.map_file", "")

    def close(self) -> None:
        """Save the map, and wait for the disk."""
        self.save_changes()
        self._writer.shutdown()

    def _load(self, node: Node, path: Path) -> None:
        self.fuser = load_fuser(path, self.fuser.settings)
        node.get_logger().info(f"Loaded {len(self.fuser.confirmed)} landmarks from {path}")
        try:  # saving keeps no comments and no other columns
            shutil.copyfile(path, path.with_name(f"{path.name}.previous"))
        except OSError as error:
            node.get_logger().warning(f"Cannot keep a copy of {path}: {error.strerror}")

    def _save(self, path: Path) -> futures.Future[None]:
        self._saved, write = self.fuser.revision, partial(save_table, table_text(self.fuser))
        return self._writer.submit(self._write, "fusion.map_file", write, path)

    def _write(self, key: str, write: Callable[[Path], None], path: Path) -> None:
        try:
            write(path)
            self.problems.pop(key, None)
        except OSError as error:
            self.problems[key] = f"{key} {path} cannot be written: {error.strerror}"

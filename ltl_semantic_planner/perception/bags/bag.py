"""A ROS 2 bag's messages, decoded by the definitions that the bag itself holds."""

import contextlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.yaml_text import read_yaml

_STORAGE = (".mcap", ".db3")
_TOPICS_SHOWN = 60
_IDL_SEPARATOR = "=" * 80 + "\nIDL: "


class Topic(NamedTuple):
    """What a bag holds under one name."""

    type_name: str
    messages: int


class Bag:
    """An open bag: its folder, its `metadata.yaml`, or one `.mcap` or `.db3` file.

    Every failure is an `InputError` that lists what the bag holds, as far as that can be told.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.topics: dict[str, Topic] = {}
        self._reader: Any = None

    def __enter__(self) -> "Bag":
        try:
            from rosbags.rosbag2 import Reader
        except ImportError:
            raise InputError(
                "reading a bag needs the package rosbags: pip install rosbags"
            ) from None
        source = self._source()
        try:
            self._reader = Reader(source)
            self._reader.open()
        except Exception as error:  # damage surfaces as whatever the decoder below it raises
            self.topics = _listed_topics(source if source.is_dir() else source.parent)
            self.topics = self.topics or _stored_topics(source)
            cure = "`ros2 bag reindex` or `mcap recover` may repair it"
            raise self.refusal(f"the bag is damaged ({_cause(error)}); {cure}") from None
        for each in self._reader.connections:
            earlier = self.topics.get(each.topic, Topic("", 0)).messages
            self.topics[each.topic] = Topic(each.msgtype, earlier + each.msgcount)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):
            self._reader.close()

    def refusal(self, cause: str) -> InputError:
        """Return the error for a cause, with the list of topics."""
        lines = [
            f"\n  {name}  {each.type_name}  {each.messages:,} message{'s' * (each.messages != 1)}"
            for name, each in sorted(self.topics.items())
        ]
        more = f"\n  and {len(lines) - _TOPICS_SHOWN} more" * (len(lines) > _TOPICS_SHOWN)
        held = f"The bag holds:{''.join(lines[:_TOPICS_SHOWN])}{more}"
        return InputError(f"{self.path}: {cause}. {held if lines else 'No topic can be read.'}")

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Yield the topic, the time of recording in seconds and the message, oldest first."""
        connections = [each for each in self._reader.connections if each.topic in topics]
        if not connections:  # which the reader would take for all of them
            return
        store, count = self._definitions(connections), 0
        try:
            for connection, time, data in self._reader.messages(connections):
                yield connection.topic, time * 1e-9, store.deserialize_cdr(data, connection.msgtype)
                count += 1
        except Exception as error:
            raise self.refusal(
                f"the bag is damaged after {count:,} messages ({_cause(error)})"
            ) from None
        if count < (expected := sum(each.msgcount for each in connections)):
            raise self.refusal(f"the bag is damaged: {count:,} of {expected:,} messages are left")

    def _source(self) -> Path:
        path = self.path
        if not path.exists():
            raise InputError(f"{path}: there is no such bag")
        if path.is_dir() and not (path / "metadata.yaml").exists():
            # A recorder that was killed leaves no metadata.
            names = sorted(each.name for each in path.iterdir())
            files = [name for name in names if name.endswith(_STORAGE)]
            if len(files) == 1:
                return path / files[0]
            cure = "run `ros2 bag reindex`" if files else "it is not a ROS 2 bag"
            held = ", ".join(names[:_TOPICS_SHOWN]) or "nothing"
            raise InputError(f"{path} has no metadata.yaml, so {cure}. The folder holds {held}")
        if not (path.is_dir() or (path.is_file() and path.suffix in _STORAGE)):
            cure = "; `rosbags-convert` converts a ROS 1 bag" * (path.suffix == ".bag")
            raise InputError(f"{path}: a ROS 2 bag is a folder, a .mcap or a .db3 file{cure}")
        return path

    def _definitions(self, connections: list[Any]) -> Any:
        from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

        types: dict[str, Any] = dict(get_typestore(Stores.ROS2_JAZZY).fielddefs)
        for each in connections:
            text, form = each.msgdef.data, each.msgdef.format.name
            try:
                if form == "MSG":
                    types |= get_types_from_msg(text, each.msgtype)
                elif form == "IDL":
                    files = [part.partition("\n")[2] for part in text.split(_IDL_SEPARATOR)[1:]]
                    for file in files or [text]:
                        types |= get_types_from_idl(file)
            except Exception as error:
                cause = f"its definition of {each.msgtype} is damaged ({_cause(error)})"
                raise self.refusal(cause) from None
            if each.msgtype not in types:
                raise self.refusal(
                    f"it has no definition of {each.msgtype}, as .db3 bags before ROS 2 Iron have "
                    "none; convert it to MCAP with `ros2 bag convert`"
                )
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        return store


def _cause(error: Exception) -> str:
    return (str(error).strip().partition("\n")[0][:200] or type(error).__name__).rstrip(".")


def _listed_topics(folder: Path) -> dict[str, Topic]:
    """Return what the metadata says, for a bag whose data cannot be opened."""
    try:
        metadata = read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]
        return {
            each["topic_metadata"]["name"]: Topic(
                each["topic_metadata"]["type"], int(each["message_count"])
            )
            for each in metadata["topics_with_message_count"]
        }
    except (InputError, LookupError, TypeError, ValueError):
        return {}


def _stored_topics(folder: Path) -> dict[str, Topic]:
    """Return what the first data file holds, for a bag whose metadata cannot be read."""
    try:
        with Bag(min(each for each in folder.iterdir() if each.suffix in _STORAGE)) as bag:
            return bag.topics
    except (OSError, ValueError):  # which an InputError is, too
        return {}

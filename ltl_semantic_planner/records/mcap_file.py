"""Writing an MCAP file of ROS 2 messages, and reading one that a crash has cut short."""

import fcntl
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from mcap.records import Channel, Footer, Message, Schema
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC, CompressionType, Writer

from ltl_semantic_planner.errors import InputError

_LARGEST_CHUNK = 1 << 30  # bytes; a damaged length must not exhaust the memory


class MessageType(NamedTuple):
    """A type's name, and its definition with those of all that it contains."""

    name: str
    definition: str


class StoredMessage(NamedTuple):
    """A message in CDR. Its time is in nanoseconds."""

    topic: str
    type: MessageType
    time: int
    data: bytes


class McapWriter:
    """A new file. It is locked for as long as it is open, so that others leave it alone.

    Every method may raise `OSError`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: IO[bytes] = path.open("xb")
        fcntl.flock(self._file, fcntl.LOCK_EX)
        self._writer: Any = Writer(self._file, compression=CompressionType.ZSTD)
        self._writer.start(profile="ros2")
        self._channels: dict[str, int] = {}

    @property
    def size(self) -> int:
        """The bytes written so far."""
        return self._file.tell()

    def write(self, message: StoredMessage) -> None:
        """Add a message."""
        writer, (topic, kind, time, data) = self._writer, message
        if topic not in self._channels:
            schema = writer.register_schema(kind.name, "ros2msg", kind.definition.encode())
            self._channels[topic] = writer.register_channel(topic, "cdr", schema)
        writer.add_message(self._channels[topic], time, data, time)

    def flush(self) -> None:
        """Put all messages so far on the disk, where they outlive a crash or a loss of power."""
        self._writer.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Write the index, which Foxglove and `ros2 bag` look for."""
        with self._file:
            self._writer.finish()


class McapReader:
    """A file's messages, as far as they are whole.

    Attributes:
        is_whole: whether the reading has come to the file's proper end.
    """

    def __init__(self, path: Path) -> None:
        self._path, self.is_whole = path, False

    def __iter__(self) -> Iterator[StoredMessage]:
        """Raises `InputError` if the file cannot be opened, or is no MCAP file."""
        path = self._path
        if not path.is_file():
            raise InputError(f"{path}: there is no such file")
        try:
            with path.open("rb") as file:
                if file.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                    raise InputError(f"{path} is not an MCAP file")
                file.seek(0)
                yield from self._messages(file)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None

    def _messages(self, file: IO[bytes]) -> Iterator[StoredMessage]:
        types, channels = dict[int, MessageType](), dict[int, tuple[str, MessageType]]()
        reader = StreamReader(file, validate_crcs=True, record_size_limit=_LARGEST_CHUNK)
        try:
            for record in reader.records:
                if isinstance(record, Schema):
                    types[record.id] = MessageType(record.name, record.data.decode())
                elif isinstance(record, Channel):
                    channels[record.id] = record.topic, types[record.schema_id]
                elif isinstance(record, Message):
                    yield StoredMessage(*channels[record.channel_id], record.log_time, record.data)
                self.is_whole = isinstance(record, Footer)
        except Exception:  # damage surfaces as whatever the decoder below it raises
            self.is_whole = False


def is_in_use(path: Path) -> bool:
    """Return whether some `McapWriter`, in any process, has this file open."""
    with path.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def repair(path: Path) -> None:
    """Give a file that was never closed its index. Raises `OSError` or `InputError`."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - len(MCAP0_MAGIC), 0))
        if size <= len(MCAP0_MAGIC) or file.read() == MCAP0_MAGIC or is_in_use(path):
            return
    draft, times = path.with_suffix(".repairing"), path.stat()
    draft.unlink(missing_ok=True)
    try:
        writer = McapWriter(draft)
        try:
            for message in McapReader(path):
                writer.write(message)
            writer.flush()
        finally:
            writer.close()
        os.utime(draft, ns=(times.st_atime_ns, times.st_mtime_ns))  # the oldest goes first
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

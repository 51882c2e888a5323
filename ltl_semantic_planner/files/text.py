"""Reading a file's bytes, and decoding them however the file was saved."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ltl_semantic_planner.errors import InputError

UNREADABLE = "\ufffd"
"""Stands for characters of an unknown code page. They matter only in the names that are used."""

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Other code pages show as these, which Western text does not have.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3,}"  # a long run of accents
    r"|(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])"  # two on their own: one Chinese character
    r"|(?<=[A-Za-zÀ-ÿ])[\xa1-\xac\xae-\xb3\xb5-\xbf](?=[A-Za-zÀ-ÿ])"  # a symbol in a word
)


@contextmanager
def located(where: object, line: int | None = None) -> Iterator[None]:
    """Put a place, such as a file and a line, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise at_place(error, where, line) from None


def at_place(cause: object, where: object, line: int | None = None) -> InputError:
    """Return the error for a cause at a place."""
    return InputError(f"{where}, line {line}: {cause}" if line else f"{where}: {cause}")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a regular file of at most `limit` bytes, or raise `InputError`."""
    try:
        # Checked before opening, which can block on a pipe and reset a serial device.
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise at_place("is a folder, not a file", path)
        if not stat.S_ISREG(status.st_mode):
            raise at_place("is a pipe or a device, not a regular file", path)
        if status.st_size > limit:
            raise at_place(f"the file is larger than the limit of {limit >> 20} MiB", path)
        with open(path, "rb") as file:
            return file.read(status.st_size)
    except InputError:
        raise
    except OSError as error:
        raise at_place(error.strerror, path) from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a file name") from None


def read_text(path: Path, limit: int) -> str:
    """Return the text of a regular file of at most `limit` bytes, or raise `InputError`."""
    return decode_text(read_bytes(path, limit), path)


def decode_text(data: bytes, source: object) -> str:
    """Return the text, with every line ending as a line feed. `source` names it in errors."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise at_place("is a workbook or an archive; save its content as plain text", source)
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x00\x1a")
    if "\x00" in text:
        raise at_place("is not a text file", source, text.count("\n", 0, text.index("\x00")) + 1)
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return data.decode(encoding, "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Line by line, as a row added in another editor leaves a file in two encodings.
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        if not line.decode("utf-8", "ignore").isascii():  # damaged UTF-8, not a code page
            return line.decode("utf-8", "replace")
        return _NOT_WESTERN.sub(UNREADABLE, line.decode("cp1252", "replace"))


def named_file(name: str, folder: Path) -> Path:
    """Return the path that a file in `folder` means by `name`."""
    path = folder / os.path.expanduser(name.replace("\x00", UNREADABLE))
    if "\\" in name and not os.path.exists(path):
        return folder / name.replace("\\", "/")
    return path

import os

import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.text import UNREADABLE, decode_text, named_file, read_text

TEXT = "id,class\n1,café\n2,Größe\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, ending):
    assert decode_text(TEXT.replace("\n", ending).encode(encoding), "f") == TEXT


@pytest.mark.parametrize("text", ["Füße", "pää", "été", "x (m²)", "20 °C", "à côté", "estação"])
def test_western_text_is_not_taken_for_another_code_page(text):
    assert decode_text(text.encode("cp1252"), "f") == text


def test_a_row_added_in_another_encoding():
    assert decode_text("café\n".encode() + "thé\n".encode("cp1252"), "f") == "café\nthé\n"


@pytest.mark.parametrize(
    "data",
    [
        "лестница".encode("cp1251"),
        "楼梯".encode("gbk"),
        "a,门,1".encode("gbk"),
        "階段".encode("gbk"),
        "krzesło".encode("cp1250"),
        b"\xc3\xa9 \xeb",
    ],
)
def test_other_code_pages_are_not_guessed(data):
    assert UNREADABLE in decode_text(data, "f")


@pytest.mark.parametrize(
    ("data", "cause"), [(b"PK\x03\x04...", "workbook"), (b"some text\nand\x00more", "line 2")]
)
def test_binary_files(data, cause):
    with pytest.raises(InputError, match=cause):
        decode_text(data, "f")


def test_what_is_not_a_regular_file_is_never_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    for path, cause in [
        (tmp_path / "pipe", "pipe or a device"),
        (os.devnull, "pipe or a device"),
        (tmp_path, "folder"),
        (tmp_path / "absent", "No such file"),
        (tmp_path / "loop", "symbolic links"),
        ("a\x00b", "not a file name"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, 100)


def test_size_limit(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(1 << 33)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(tmp_path / "huge", 1 << 20)


def test_windows_separators(tmp_path):
    assert named_file("maps\\a.yaml", tmp_path) == tmp_path / "maps" / "a.yaml"

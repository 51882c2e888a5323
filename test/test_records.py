"""The files of records and their folder. test/ros/test_planner_record.py has whole missions."""

import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ltl_semantic_planner.cli import main
from ltl_semantic_planner.records.folder import RecordFolder
from ltl_semantic_planner.records.mcap_file import (
    McapReader,
    McapWriter,
    MessageType,
    StoredMessage,
    repair,
)

TEXT = MessageType("std_msgs/msg/String", "string data\n")


def noise(time, size=100, topic="/noise"):
    return StoredMessage(topic, TEXT, time, np.random.default_rng(time).bytes(size))


def written(writer, messages):
    for each in messages:
        writer.write(each)
        writer.flush()
    writer.close()
    return writer.path


@given(share=st.floats(0.02, 1))
def test_a_file_that_is_cut_anywhere_gives_its_first_messages(share, tmp_path_factory):
    messages = [noise(time) for time in range(8)]
    path = written(McapWriter(tmp_path_factory.mktemp("cut") / "a.mcap"), messages)
    whole = path.read_bytes()
    path.write_bytes(cut := whole[: round(share * len(whole))])
    expected = [each for each in messages if whole.index(each.data) + 110 <= len(cut)]
    found = list(McapReader(path))
    assert found == messages[: len(found)] and len(found) >= len(expected)
    repair(path)
    assert list(reader := McapReader(path)) == found and reader.is_whole


def test_the_oldest_records_go_first_and_nothing_else_is_touched(tmp_path):
    (other := tmp_path / "mission-notes.mcap").write_bytes(bytes(50_000))
    folder = RecordFolder(tmp_path, 40_000)
    running = folder.new_file()
    os.utime(running.path, (0, 0))
    for time in range(12):
        newest = written(folder.new_file(), [noise(time, 9000)])
        own = [each for each in tmp_path.iterdir() if each != other]
        assert sum(each.stat().st_size for each in own) <= 40_000
    folder.repair_all()
    times = sorted(m.time for each in own if each != running.path for m in McapReader(each))
    assert times == [8, 9, 10, 11] and newest.exists() and other.stat().st_size == 50_000
    assert list(McapReader(written(running, [noise(0)]))) == [noise(0)]


def test_a_nearly_full_disk_is_left_to_the_robot(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5e7))
    with pytest.raises(OSError, match="less than 100 MB"):
        RecordFolder(tmp_path, 10**9).new_file()
    assert not list(tmp_path.iterdir())


def test_what_is_no_record_is_refused_with_the_cause(tmp_path, capsys):
    (tmp_path / "text.mcap").write_text("hello, world")
    written(McapWriter(tmp_path / "other.mcap"), [noise(0)])
    written(McapWriter(tmp_path / "odd.mcap"), [noise(0, topic="/configuration")])
    for name, words in (
        ("text.mcap", "not an MCAP file"),
        ("other.mcap", "it has no /configuration"),
        ("odd.mcap", "is not a mission's record"),
        ("missing.mcap", "no such file"),
        ("", "holds no record"),
    ):
        assert main(["report", str(tmp_path / name)]) == 2
        assert words in capsys.readouterr().err

"""The benchmark's reading and scoring, on a few rows in the data set's layout."""

import math

import pytest

from benchmarks import fusion


def test_a_tube_that_is_never_seen_counts_against_the_share(tmp_path, capsys):
    folder = tmp_path / "MRCLAM_Dataset6"
    folder.mkdir()
    shots = [f"{t / 4} 63 2 0\n{t / 4 + 0.001} 5 1 0.3\n" for t in range(20) if t not in (7, 8, 9)]
    for name, text in {
        "Barcodes": "1 5\n6 63\n7 81\n",
        "Landmark_Groundtruth": "6 1 3 0 0\n7 9 9 0 0\n",
        "Robot1_Groundtruth": f"0 1 1 {math.pi / 2}\n9 1 1 {math.pi / 2}\n",
        "Robot1_Measurement": "".join(shots),
    }.items():
        (folder / f"{name}.dat").write_text(f"# a title\n{text}")
    assert [len(each.detections) for each in fusion.frames(folder, 1)][5:11] == [2, 2, 0, 0, 0, 2]
    fusion.main(["--data", str(tmp_path)])
    table = capsys.readouterr().out
    assert "as recorded | 1 of 2 | 0 | 1 (50 %) | 0.0 cm" in table
    assert "landmarks | 1 of 2 | 1 |" in table
    with pytest.raises(SystemExit):
        fusion.main(["--data", str(folder)])

"""`ltl-plan calibrate`, on a detector whose faults are known."""

import math

import numpy as np
import pytest
import yaml
from made_up_bag import write_bag

from benchmarks import recordings
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.perception.calibration.fit import Share

# Two rows of desks and bins along a corridor.
TRUTH = [("bin" if i % 4 > 1 else "desk", complex(4 + 2 * i, (-1) ** i * 1.5)) for i in range(24)]
HEADER = "class,x,y,size_x,size_y,sigma"


def drive(folder, seed):
    """Boxes are 0.5 m too short and a little off. Some desks are ghosts, and so is every TV."""
    random = np.random.default_rng(seed)
    seen = [
        (n, random.uniform(0.9, 0.98), p + complex(*random.normal(0, 0.15, 2)), (0.7, 0.6))
        for n, p in TRUTH
    ]
    seen += [
        ("desk", random.uniform(0.78, 0.8), complex(x, 0), (0.7, 0.6)) for x in (2.5, 17, 33, 53)
    ]
    seen += [("tv", 0.95, complex(x, 0), (0.3, 0.3)) for x in (9, 25)] + [
        ("cat", 0.9, 41 + 0j, (0.3, 0.3))
    ]
    poses = [(complex(x, random.normal(0, 0.05)), 0.0) for x in np.arange(-2, 52, 0.2)]
    write_bag(folder, poses, seen)
    rows = [f"{name},{place.real},{place.imag},1.2,0.6,0" for name, place in TRUTH]
    (folder / "truth.csv").write_text("\n".join([HEADER, *rows, "tv,0,20,1,0.1,0"]))
    return folder


@pytest.mark.slow
def test_it_finds_the_faults_and_another_drive_then_has_few_false_plans(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(recordings, "CROSSINGS", 1)
    first, second = drive(tmp_path / "first", 0), drive(tmp_path / "second", 1)
    robot, fitted = tmp_path / "robot.yaml", tmp_path / "fitted.yaml"
    robot.write_text("/**: {ros__parameters: {map: {trust_labels_above: 0.5}}}")
    assert main(["calibrate", str(first), str(first / "truth.csv")]) == 0
    fitted.write_text(text := capsys.readouterr().out)
    parameters = yaml.safe_load(text)["/**"]["ros__parameters"]
    scores = yaml.safe_load(parameters["fusion"]["class_scores"])
    assert 0.8 < scores["desk"] < 0.9 and scores["tv"] == 1
    assert parameters["map"]["covariance_scale"] > 1.5
    assert 0.25 <= parameters["fusion"]["hazard_margin"] <= 0.8
    assert "tv: 0 of 1 mapped, 2 false; cannot be trusted" in text
    assert "cannot be trusted as goals: cat" in text
    assert "of 24 (95 % interval 0." in text and "too little" not in text

    def false_and_all(files):
        cells = recordings.row(second, files, None).split("|")[-3:-1]
        return np.sum([list(map(int, cell.split("of"))) for cell in cells], axis=0)

    before, after = false_and_all([robot]), false_and_all([robot, fitted])
    assert before[0] > 0.15 * before[1]
    assert after[0] <= 0.05 * after[1] and after[1] > 20


@pytest.mark.parametrize(
    ("surveyed", "status", "words"), [(2, 1, "A fit takes 3"), (5, 0, "takes 19")]
)
def test_it_says_when_there_is_too_little_data(tmp_path, capsys, surveyed, status, words):
    objects = [(f"it's {i}: é", 0.9, complex(3, i - 2) / 1.4, (0.2, 0.2)) for i in range(5)]
    bag = write_bag(tmp_path / "bag", [(-1 + 0j, 0.0)] * 8, objects)
    rows = [f"{name};{place.real};{place.imag}" for name, _, place, _ in objects[:surveyed]]
    (tmp_path / "survey.csv").write_text("\n".join(["class;x;y", *rows]), "utf-8")
    assert main(["calibrate", str(bag), str(tmp_path / "survey.csv")]) == status
    printed = capsys.readouterr()
    assert "too little data" in printed.out + printed.err and words in printed.out + printed.err
    if not status:
        scores = yaml.safe_load(printed.out)["/**"]["ros__parameters"]["fusion"]["class_scores"]
        assert yaml.safe_load(scores) == {name: 0.8 for name, *_ in objects}


def test_the_interval_is_the_exact_one():
    assert Share(20, 20).interval == pytest.approx((0.025 ** (1 / 20), 1))
    low, _ = Share(17, 20).interval
    tail = sum(math.comb(20, k) * low**k * (1 - low) ** (20 - k) for k in range(17, 21))
    assert tail == pytest.approx(0.025)

import pytest
import yaml

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import yaml_text
from ltl_semantic_planner.files.yaml_text import line_of, parse_yaml


@pytest.fixture(autouse=True, params=["BaseLoader", "CBaseLoader"])
def loader(request, monkeypatch):
    if not hasattr(yaml, request.param):
        pytest.skip("PyYAML was built without libyaml")
    monkeypatch.setattr(yaml_text, "_Loader", getattr(yaml, request.param))


def test_scalars_stay_text():
    words = ["no", "007", "1e-3", "null", "1:30", "2024-01-01", "0x10"]
    assert parse_yaml(f"[{', '.join(words)}]", "f") == words


def test_lines():
    document = parse_yaml("# title\na: 1\nb:\n  c: 2\n", "f")
    assert (line_of(document, "b"), line_of(document["b"])) == (3, 4)


def test_anchors_and_merges():
    document = parse_yaml("a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}\nc: *base", "f")
    assert document["b"] == {"x": "1", "y": "3"}
    assert document["c"] == document["a"]


def test_a_trailing_separator_is_no_second_document():
    assert parse_yaml("---\na: 1\n---\n", "f") == {"a": "1"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is repeated from line 1"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("a: !!python/name:math.pi ''", "as a tag"),
        # Read as YAML's "!" tag, this negation would vanish.
        ("task: ! near(a, 1) U near(b, 1)", "quotes"),
        ("task: !near(a, 1) U near(b, 1)", "quotes"),
        ("task: [] near(a, 1)", "quotes"),
        ("a: &self [*self]", "no anchor"),
        ("a:\n\tb: 1", "line 2.*tabs"),
        ("a: [1, 2\nb: 3", "line 2.*from line 1"),
        ("a: 1\nb: \x07", "line 2.*character"),
        ("[1]: 2", "key must be text"),
        ("<<: 1", "must merge a mapping"),
        pytest.param("[" * 100_000, "nested deeper|nesting depth", id="deep"),
        ("[" * 33 + "]" * 33, "nested deeper than the limit"),
    ],
)
def test_faults(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "f")


def test_aliases_count_at_their_full_size():
    lines = ["a0: &a0 [x, x]"]
    lines += [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 30)]
    with pytest.raises(InputError, match="counting each alias"):
        parse_yaml("\n".join(lines), "f")

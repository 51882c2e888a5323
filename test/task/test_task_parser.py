import re

import pytest
import spot
from hypothesis import given, settings
from hypothesis import strategies as st

from ltl_semantic_planner import Task, TaskError

A, B = "at(0, 0, 1)", "at(1, 0, 1)"


def bracketed(text):
    """Return a task over at(i, …) atoms in Spot's syntax, with every bracket written."""

    def show(formula):
        if formula.atom:
            return f"p{formula.atom.point[0]:.0f}"
        parts = [f"({show(operand)})" for operand in formula.operands]
        if len(parts) < 2:
            return " ".join([formula.operator, *parts])
        return f" {formula.operator} ".join(parts)

    return show(Task(text).formula)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("near(chair, 1.5)", {"classes": {"chair"}, "radius": 1.5}),
        ("near(chair|stool, 1.5)", {"classes": {"chair", "stool"}, "radius": 1.5}),
        ('near("dining table", 2)', {"classes": {"diningtable"}, "radius": 2}),
        ("near(Dining_Table | dining-table,2)", {"classes": {"diningtable"}, "radius": 2}),
        ("near(*, .5)", {"radius": 0.5}),
        ("near(chair, 2, count = 2)", {"classes": {"chair"}, "radius": 2, "count": 2}),
        ("near(-1|1|стул, 1e-1)", {"classes": {"-1", "1", "стул"}, "radius": 0.1}),
        ("near(F|U|true, 1)", {"classes": {"f", "u", "true"}, "radius": 1}),
        (r'near("a\"b", 1)', {"classes": {'a"b'}, "radius": 1}),
        ("near(@L7, 1)", {"name": "L7", "radius": 1}),
        ("is(@007, chair|stool)", {"name": "007", "classes": {"chair", "stool"}}),
        ("at(3, -2, 0.5)", {"point": (3, -2), "radius": 0.5}),
        ("inside(\n\tkitchen )", {"name": "kitchen"}),
    ],
)
def test_atoms(text, fields):
    atom = Task(text).formula.atom
    assert atom.keyword == text.split("(")[0] and atom == type(atom)(**fields)


@pytest.mark.parametrize(
    ("spelling", "plain"),
    [
        (f"<>[]{A}", f"F G {A}"),
        (f"GF{A}", f"G F {A}"),
        (f"X[!]{A}", f"X {A}"),
        (f"{A}&&{B}||{A}", f"({A} & {B}) | {A}"),
        (f"{A}U{B}", f"{A} U {B}"),
        (f"not {A} and True or False", f"!{A} & true | false"),
        (f"~{A} /\\ {B} \\/ {A} => {B}", f"!{A} & {B} | {A} -> {B}"),
        (f"□(¬{A}∧◇{B}∨◊○{A}→({A}↔{B}))", f"G (!{A} & F {B} | F X {A} -> ({A} <-> {B}))"),
        (f"{A} V {B} <=> GWX{A}", f"{A} R {B} <-> G !X !{A}"),
    ],
)
def test_other_spellings(spelling, plain):
    assert bracketed(spelling) == bracketed(plain)


unbracketed_tasks = st.recursive(
    st.sampled_from([*(f"at({i},0,1)" for i in range(6)), "true", "false"]),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from("FGX!~"), inner).map(" ".join),
        st.tuples(inner, st.sampled_from([*"&|URWMV", "->", "<->", "xor", "=>", "\\/"]), inner).map(
            " ".join
        ),
        inner.map("({})".format),
    ),
    max_leaves=8,
)


@settings(max_examples=300)
@given(unbracketed_tasks)
def test_precedence_and_associativity_are_spots(text):
    assert spot.are_equivalent(bracketed(text), re.sub(r"at\((\d),0,1\)", r"p\1", text))


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("F ^naer(chair, 1)", "did you mean 'near'"),
        ("F ^Fridge", "expected an atom"),
        ("F near(chair^)", r"radius in metres, as in near\(chair, 1.5\)"),
        ("F near(chair, ^one)", "radius"),
        ("F near(chair, ^0)", "above 0"),
        ("F near(chair, ^-1)", "above 0"),
        ("F near(chair, ^nan)", "radius"),
        ("F near(chair, ^1e999)", "limit"),
        ("F near(chair, 1^m)", r"without 'm', as in near\(chair, 1.5\)"),
        ("F near(chair, 50 ^cm)", "lengths are in metres"),
        ("^eventually near(chair, 1)", "write `F a`"),
        ("F near(a, 1) & ^Never near(b, 1)", "write `G !a`"),
        ("(!near(a, 1) ^until near(b, 1))", "write `a U b`"),
        ("near(a, 1) ^then near(b, 1)", r"write `F \(a & F b\)`"),
        ("F near(dining ^table, 1)", "quotes"),
        ('F near(^"dining table, 1)', "never closed"),
        ('F near(^" ", 1)', "empty name"),
        ("F near(chair|^, 1)", "a class"),
        ("F near(chair, 1, ^2)", "count=2"),
        ("F near(chair, 1, count=^1.5)", "whole number"),
        ("F near(chair, 1, count=^0)", "whole number"),
        ("F near(@l7, 1^, count=2)", r"expected '\)'"),
        ("is(^l7, chair)", "@l7"),
        ("at(1, 2^)", "radius"),
        ("F (near(chair, 1)^", r"expected '\)'"),
        ("F near(chair, 1)^)", "operator"),
        ("F near(a, 1) ^F near(b, 1)", "operator"),
        ("F near(a, 1) ^AND F near(b, 1)", "write `a & b`"),
        ("F near(a, 1) &^", "expected an atom"),
        ("F near(a, 1) &\n" * 9 + "^? near(b, 1)", "expected an atom"),
    ],
)
def test_a_syntax_error_points_at_the_place(marked, words):
    before, after = marked.split("^")
    with pytest.raises(TaskError, match=words) as raised:
        Task(before + after)
    problem, shown, pointer = str(raised.value).split("\n")
    assert problem.endswith(f"column {len(before) + 1}")
    assert shown[pointer.index("^") :] == after


@pytest.mark.parametrize("text", ["", " \n", None, 7, b"true"])
def test_a_task_must_be_some_text(text):
    with pytest.raises(TaskError, match=r"empty|must be text"):
        Task(text)


PIECES = [
    *"FGXURW!&|(),*@\"'\\=-. \n\x00٣",
    *["->", "<->", "<>", "[]", "X[!]", "near(", "is(", "at(", "inside(", "count=", "true"],
    *["1", "1e400", "chair", A, "near(a, 1)", "near(a|b, 1, count=2)", "is(@x, a)"],
]


@st.composite
def damaged_tasks(draw):
    text = draw(unbracketed_tasks)
    place = draw(st.integers(0, len(text)))
    return text[:place] + draw(st.sampled_from(PIECES)) + text[place + draw(st.integers(0, 2)) :]


@settings(max_examples=600)
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join) | damaged_tasks())
def test_any_text_is_a_task_or_a_task_error(text):
    try:
        task = Task(text)
    except TaskError as error:
        assert re.search(r"is empty$|column \d+\n[^\n]*\n *\^$", str(error))
    else:
        # Explanations plan for a part's own text, so that must mean the same.
        for part in task.formula.walk():
            again = Task(part.text).formula
            assert [(each.operator, each.atom) for each in again.walk()] == [
                (each.operator, each.atom) for each in part.walk()
            ]

"""The automaton and the library's own evaluation, against the definition of the formula."""

import numpy as np
import pytest

from ltl_semantic_planner import Task
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.evaluation import evaluate
from ltl_semantic_planner.task.stepping import run
from oracles import formulas
from oracles.random_cases import random_formula

ATOMS = 4


def atom(index):
    return f"at({index}, 0, 1)"


def random_task(random):
    parts = random.integers(1, 4)
    return " & ".join(
        random_formula(random, lambda: atom(random.integers(ATOMS)), 3 if parts == 1 else 2)
        for _ in range(parts)
    )


def truly_holds(text, words):
    """Return the formula's value at each position of words given as `[atom, position, word]`."""
    return formulas.values(formulas.parse(text), lambda a: words[int(a.point[0])], words.shape[1:])


def accepted(task, words, known=True):
    """Return which words the automaton accepts, when it is told only what is `known`."""
    letters = np.zeros(words.shape[1:], dtype=np.int64)
    for bit, each in enumerate(task.normal_form.propositions):
        if not each.atom.is_derived:
            sure = ((words == each.positive) & known)[int(each.atom.point[0])]
            letters |= sure.astype(int) << bit
    automaton = task.automaton()
    states = np.array([run(automaton, 0, word.copy()) for word in letters.T])
    return (states != DEAD) & automaton.accepting[states]


def random_words(random, atoms=ATOMS, lengths=(1, 2, 3, 5, 9)):
    for length in lengths:
        yield random.random((atoms, length, 40)) < random.random((atoms, 1, 40))


@pytest.mark.parametrize("seed", range(150))
def test_the_automaton_accepts_exactly_the_words_that_satisfy_the_formula(seed):
    random = np.random.default_rng(seed)
    task = Task(random_task(random))
    for words in random_words(random):
        truth = truly_holds(task.text, words)[0]
        assert accepted(task, words).tolist() == truth.tolist(), task
        with_doubts = accepted(task, words, known=random.random(words.shape) < 0.8)
        assert not (with_doubts & ~truth).any(), task


@pytest.mark.parametrize("seed", range(30))
def test_what_has_to_recur_is_read_at_the_last_pose(seed):
    random = np.random.default_rng(seed)
    task = Task(f"G F {random_formula(random, lambda: atom(random.integers(ATOMS)), 3)}")
    for words in random_words(random):
        assert accepted(task, words).tolist() == truly_holds(task.text, words)[0].tolist(), task


@pytest.mark.parametrize("seed", range(100))
def test_direct_evaluation_follows_the_definition(seed):
    random = np.random.default_rng(seed)
    text = random_formula(random, lambda: atom(random.integers(ATOMS)), 4)
    for words in random_words(random):
        by_word = words.transpose(0, 2, 1)
        found = evaluate(
            Task(text).formula, lambda a, w=by_word: w[int(a.point[0])], by_word.shape[1:]
        )
        assert (truly_holds(text, words) == found.T).all(), text


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"F ({atom(i)} & " for i in range(20)) + "true" + ")" * 20,
        "".join(f"(!{atom(i + 7)} U ({atom(i)} & " for i in range(7)) + "true" + "))" * 7,
        " | ".join(f"F ({atom(i)} & !{atom(i + 1)})" for i in range(0, 14, 2)),
        " & ".join(f"F {atom(i)}" for i in range(16)),
        "(({} <-> {}) U ({} U {})) <-> (({} & {}) U ({} U {}))".format(*map(atom, range(8))),
    ],
    ids=["20 waypoints", "7 guarded legs", "7 alternatives", "16 unordered goals", "nested untils"],
)
def test_tasks_with_many_atoms(text):
    task, outcomes = Task(text), set()
    for words in random_words(np.random.default_rng(0), 20, (2, 6, 40, 120)):
        truth = truly_holds(text, words)[0].tolist()
        assert accepted(task, words).tolist() == truth
        outcomes.update(truth)
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    ("text", "by_length"),
    [("X true", [False, True]), ("!X true", [True, False]), ("G X true", [False, False])],
)
def test_next_needs_a_next_pose(text, by_length):
    found = [accepted(Task(text), np.ones((1, length, 1), dtype=bool))[0] for length in (1, 2)]
    assert found == by_length

"""Endless words: the parser, the rounds' automata and the direct evaluation, against Spot's own."""

import re

import numpy as np
import pytest
import spot

from ltl_semantic_planner import Task
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.evaluation import evaluate
from ltl_semantic_planner.task.normal_form import Op
from ltl_semantic_planner.task.rewriting.rounds import Round
from ltl_semantic_planner.task.stepping import run
from oracles import formulas
from oracles.random_cases import random_formula

ATOMS = 3


def random_text(random, spellings=()):
    text = random_formula(random, lambda: f"at({random.integers(ATOMS)}, 0, 1)", 3)
    for old, new in spellings:
        text = re.sub(old, lambda match, new=new: random.choice([match[0], new]), text)
    return text


def spot_accepts(text, word, loop):
    """The word is `[atom, position]`, and `loop` follows its last position."""
    formula = re.sub(r"at\((\d), 0, 1\)", r"p\1", text)
    letters = ["&".join("!" * (not on) + f"p{i}" for i, on in enumerate(each)) for each in word.T]
    lasso = ";".join([*letters[:loop], f"cycle{{{';'.join(letters[loop:])}}}"])
    return spot.translate(formula, "low").intersects(spot.parse_word(lasso).as_automaton())


def lassos(random, count):
    for _ in range(count):
        loop, lap = random.integers(1, 4, 2).tolist()
        yield random.random((ATOMS, loop + lap)) < random.random((ATOMS, 1)), loop


@pytest.mark.parametrize("seed", range(60))
def test_the_parser_and_the_evaluation_agree_with_spot(seed):
    random = np.random.default_rng(seed)
    spellings = [(" U ", " M "), (" R ", " V "), (" <-> ", " xor "), ("!", "~"), (" -> ", " => ")]
    text, plain = random_text(random, spellings), random_text(random)
    for word, loop in lassos(random, 6):

        def truth(atom, word=word):
            return word[int(atom.point[0]), None]

        found = evaluate(Task(text).formula, truth, (1, word.shape[1]), loop)[0, 0]
        assert found == spot_accepts(text, word, loop), text
        shape = (word.shape[1], 1)
        oracle = formulas.values(formulas.parse(plain), lambda a: truth(a).T, shape, loop)[0, 0]
        assert oracle == spot_accepts(plain, word, loop), plain


def accepts(task, part, word):
    """Run a round on the literals that are true."""
    letters = np.zeros(word.shape[1], dtype=np.int64)
    for bit, (atom, positive, _) in enumerate(task.expansion.core.infinite_form.propositions):
        if not atom.is_derived:
            letters |= (word[int(atom.point[0])] == positive) << bit
    automaton = task.expansion.core.of_round(part).automaton()
    state = run(automaton, 0, letters)
    return state != DEAD and automaton.accepting[state]


@pytest.mark.parametrize("seed", range(40))
def test_a_lasso_fulfils_the_task_exactly_if_some_pending_set_closes_its_lap(seed):
    random = np.random.default_rng(seed)
    while True:
        task = Task(f"G {random_text(random)}" if seed % 2 else random_text(random))
        form = task.expansion.core.infinite_form
        temporal = [each for each in form.below(form.root) if form.nodes[each][0] >= Op.NEXT]
        if 0 < len(temporal) <= 4:
            break
    subsets = [
        frozenset(node for bit, node in enumerate(temporal) if bits >> bit & 1)
        for bits in range(1 << len(temporal))
    ]
    for word, loop in lassos(random, 5):
        # The prefix takes in one lap, so that it ends as each lap does.
        lap = word[:, [-1] * task.counts_poses + [*range(loop, word.shape[1])]]
        closes = any(
            accepts(task, Round(frozenset([form.root]), pending), word)
            and accepts(task, Round(pending, pending), lap)
            for pending in subsets
        )
        assert closes == spot_accepts(task.text, word, loop), (task, word, loop)

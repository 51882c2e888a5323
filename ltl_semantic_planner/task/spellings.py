"""The ways of writing each operator: Spot's, LTLf2DFA's, and those of papers."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ltl_semantic_planner.task.formula import Formula

_UNARY = {
    "!": ("~", "¬", "not"),
    "F": ("<>", "◇", "◊", "⋄", "♢"),
    "G": ("[]", "□", "◻", "☐"),
    "X": ("X[!]", "○", "◯"),
    "WX": (),
}
_BINARY = {
    "<->": ("<=>", "<-->", "↔", "⇔"),
    "->": ("=>", "-->", "→", "⇒", "⟶"),
    "xor": ("⊕",),
    "|": ("||", "\\/", "∨", "or"),
    "&": ("&&", "/\\", "∧", "and"),
    "U": (),
    "R": ("V",),
    "W": (),
    "M": (),
}
OPERATORS = {
    spelling: operator
    for operator, others in (_UNARY | _BINARY).items()
    for spelling in (operator, *others)
}
BINDING = {"->": 1, "<->": 1, "xor": 2, "|": 3, "&": 4, "U": 5, "R": 5, "W": 5, "M": 5}
CONSTANTS = {"true": "true", "True": "true", "false": "false", "False": "false"}

_MEANT = {
    "`F a` for eventually a": ("eventually", "finally", "future", "sometime", "f"),
    "`G a` for always a": ("always", "globally", "forever", "g"),
    "`G !a` for never a": ("never", "avoid"),
    "`X a` for a at the next pose": ("next", "x"),
    "`a U b` for a until b": ("until", "u"),
    "`a W b` for a unless b": ("unless", "w"),
    "`a R b` for a releases b": ("release", "releases", "r"),
    "`F (a & F b)` for a and then b": ("then", "before", "after"),
    "`a -> b` for if a then b": ("implies", "if"),
    "`a <-> b` for a exactly when b": ("iff",),
    "`a & b`": ("and",),
    "`a | b`": ("or",),
    "`!a`": ("not",),
    "`try F a` for a if it can be done": ("optional", "optionally", "maybe", "attempt"),
    "`forall p in plant: F near(p, 1)`": ("for", "foreach", "all", "each", "every"),
}


def operator_patterns(keywords: Iterable[str]) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Return patterns for the unary and the binary operators, which `keywords` may follow."""
    word = rf"(?:{'|'.join([*keywords, *CONSTANTS, 'not'])})\b"
    end = rf"(?=(?:WX|[FGX])*(?:{word}|(?!\w)))"  # so `GF near(…)` splits and `Fridge` does not

    def pattern(table: dict[str, tuple[str, ...]]) -> re.Pattern[str]:
        spellings = sorted((each for each in OPERATORS if OPERATORS[each] in table), key=len)
        return re.compile(
            "|".join(
                re.escape(each) + (r"\b" if each.islower() else end if each.isalpha() else "")
                for each in reversed(spellings)
            )
        )

    return pattern(_UNARY), pattern(_BINARY)


def advice(word: str) -> str:
    """Return words that give the form of an operator that was written out, if it is one."""
    forms = (form for form, words in _MEANT.items() if word.lower() in words)
    return next((f"; write {form}" for form in forms), "")


def applied(operator: str, operands: tuple[Formula, ...], text: str) -> Formula:
    """Return the formula, with `WX`, `xor` and `M` written as the duals that they are."""
    if operator not in ("WX", "xor", "M"):
        return Formula(operator, operands, text=text)
    if operator != "xor":
        operands = tuple(map(_negated, operands))
    dual, texts = {"WX": "X", "xor": "<->", "M": "W"}[operator], [f"({o.text})" for o in operands]
    inner = Formula(dual, operands, text=" ".join([*texts[:-1], dual, texts[-1]]))
    return replace(_negated(inner), text=text)


def _negated(formula: Formula) -> Formula:
    return Formula("!", (formula,), text=f"!({formula.text})")

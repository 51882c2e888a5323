"""Spot through its Python bindings."""

from typing import Any

from .engine import MOST_ENUMERATED


class Bindings:
    """An `Engine`. It raises `ImportError` or `OSError` if the bindings cannot be loaded."""

    def __init__(self) -> None:
        import spot
        from spot import translator  # other packages are called spot too

        self._spot, self._translator, self.formula = spot, translator, spot.formula

    def strong_next(self, operand: Any) -> Any:
        return self.formula(f"X[!]({operand})")

    def automaton(self, formula: Any) -> str:
        spot = self._spot
        if len(spot.atomic_prop_collect(formula)) > MOST_ENUMERATED:
            automaton = spot.ltl_to_tgba_fm(formula, spot.make_bdd_dict())
        else:
            translator = self._translator()
            translator.set_type(spot.postprocessor.Buchi)
            translator.set_pref(spot.postprocessor.Deterministic)
            translator.set_level(spot.postprocessor.Low)
            automaton = translator.run(formula)
        automaton.purge_dead_states()
        return str(automaton.to_str("hoa"))

    def is_satisfiable(self, formula: Any) -> bool:
        spot = self._spot
        readings = (formula, spot.from_ltlf(formula))
        return any(not spot.ltl_to_tgba_fm(f, spot.make_bdd_dict()).is_empty() for f in readings)

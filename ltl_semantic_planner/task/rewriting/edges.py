"""Ways for a formula to be sure of itself on an atom's edge, where neither `p` nor `!p` is.

Each is added as one more alternative of a disjunction, which it implies. The formula therefore
means the same, and needs nothing new of the automaton or the certificate:

- `p | !p` is true.
- `inside(a) | inside(b)` is sure all over the union of the regions, their seam included.
- `!p | θ`, where `p U θ` implies θ, is sure if the robot cannot leave `p` until θ. For then either
  `p` is false here, or it lasts until θ.

`a U b` is read as `(a | b) U b`, and `a W b` is `b R (a | b)` already.
"""

from functools import reduce

from ltl_semantic_planner.atoms.derived.area import Area, Join, Side, is_endless
from ltl_semantic_planner.atoms.derived.crossing import Crossing
from ltl_semantic_planner.atoms.inside import Inside
from ltl_semantic_planner.task.normal_form import FALSE, TRUE, NormalForm, Op, Proposition

_Literals = frozenset[Proposition] | None  # None stands for all of them
_LARGEST_PLACE = 200  # regions and joins, each counted as often as it stands


def with_bridged_edges(form: NormalForm, roots: list[int]) -> list[int]:
    """Return the roots with the alternatives added. Raises `TaskError` past a limit."""
    return list(map(_Bridger(form).whole, roots))


class _Bridger:
    """Goes through the nodes once, operands first."""

    def __init__(self, form: NormalForm) -> None:
        self._form = form
        self._bridged: list[int] = []
        self._leads: list[_Literals] = []
        self._places: list[tuple[Side | Join, int] | None] = []
        self._widened: dict[int, int] = {}
        for index, node in enumerate(form.nodes.copy()):
            self._leads.append(self._leads_of(index, *node))
            self._places.append(self._place_of(*node))
            self._bridged.append(self._rebuilt(index, *node))

    def _rebuilt(self, index: int, op: int, left: int, right: int) -> int:
        if op <= Op.PROPOSITION:
            return index
        if op == Op.OR:  # only the outermost of several gets the alternatives
            return self._form.node(Op.OR, self._bridged[left], self._bridged[right])
        first = self.whole(left)
        if op == Op.UNTIL and left != TRUE:
            first = self._either([self._bridged[left], *self._alternatives(left, right)])
        return self._form.node(Op(op), first, self.whole(right))

    def whole(self, index: int) -> int:
        """Return a node that is no part of a wider disjunction, with its alternatives."""
        if index not in self._widened:
            self._widened[index] = self._either([self._bridged[index], *self._alternatives(index)])
        return self._widened[index]

    def _alternatives(self, *operands: int) -> list[int]:
        """Return nodes that each imply the disjunction of these."""
        form = self._form
        disjuncts = [each for index in operands for each in form.operands(index, Op.OR)]
        if len(disjuncts) < 2:
            return []
        literals = {self._literal(each) for each in disjuncts} - {None}
        if any(each and _opposite(each) in literals for each in literals):
            return [TRUE]
        places = [place[0] for each in disjuncts if (place := self._places[each])]
        found = [self._area(places)] if len(set(places)) > 1 else []
        for theta in (each for each in disjuncts if not self._places[each]):
            for lead in sorted(self._leads[theta] or (), key=form.propositions.index):
                atom, positive, _ = lead
                if atom.is_static or atom.heading or atom.cone:
                    continue
                if _opposite(lead) in literals:
                    cover = TRUE
                elif isinstance(atom, Inside) and set(places) - {Side(atom, positive)}:
                    cover = self._area([*places, Side(atom, positive)])
                else:
                    continue
                crossing = Crossing.of(atom, inward=not positive)
                stays = form.proposition(Proposition(crossing, False, True))
                until = form.node(Op.UNTIL, stays, self._bridged[theta])
                found.append(until if cover == TRUE else form.node(Op.AND, cover, until))
        return found

    def _leads_of(self, index: int, op: int, left: int, right: int) -> _Literals:
        """Return the literals `p` for which `p U node` implies the node."""
        if index == TRUE or (op == Op.UNTIL and left == TRUE):
            return None
        if op == Op.RELEASE:
            return self._leads[right]
        if op == Op.AND:
            return _common(self._leads[left], self._leads[right])
        own = frozenset(
            literal
            for each in self._form.operands(left if op == Op.UNTIL else index, Op.OR)
            if (literal := self._literal(each))
        )
        if op != Op.OR:
            return own
        shared = _common(self._leads[left], self._leads[right])
        return None if shared is None else own | shared

    def _place_of(self, op: int, left: int, right: int) -> tuple[Side | Join, int] | None:
        """Return where a node holds, and that expression's size, if it speaks of regions alone."""
        if op == Op.PROPOSITION:
            atom, positive, on_chord = self._form.propositions[left]
            return (Side(atom, positive), 1) if on_chord and isinstance(atom, Inside) else None
        if op not in (Op.AND, Op.OR):
            return None
        first, second = self._places[left], self._places[right]
        if not (first and second) or (size := first[1] + second[1] + 1) > _LARGEST_PLACE:
            return None
        return Join(op == Op.OR, (first[0], second[0])), size

    def _literal(self, index: int) -> Proposition | None:
        op, left, _ = self._form.nodes[index]
        proposition = self._form.propositions[left] if op == Op.PROPOSITION else None
        return proposition if proposition and proposition.on_chord else None

    def _area(self, places: list[Side | Join]) -> int:
        union = Join(True, tuple(dict.fromkeys(places)))
        endless = is_endless(union)
        area = Area(place=union, text="!" * endless + _text(union))
        return self._form.proposition(Proposition(area, not endless, True))

    def _either(self, nodes: list[int]) -> int:
        if TRUE in nodes:
            return TRUE
        return reduce(lambda a, b: self._form.node(Op.OR, a, b), nodes) if nodes else FALSE


def _opposite(literal: Proposition) -> Proposition:
    return literal._replace(positive=not literal.positive)


def _common(first: _Literals, second: _Literals) -> _Literals:
    return second if first is None else first if second is None else first & second


def _text(place: Side | Join) -> str:
    if isinstance(place, Side):
        return "!" * (not place.is_inside) + place.region.text
    return f"({(' | ' if place.is_union else ' & ').join(map(_text, place.parts))})"

"""Writing out the product of two DFAs, of which few states can be reached."""

from itertools import product

from ltl_semantic_planner.task.spot_dfa import Cube, Dfa

_MOST_PAIRS = 50_000  # of transitions


def smaller_product(first: Dfa, second: Dfa) -> Dfa | None:
    """Return the DFA of the words that both accept, unless it has as many states as pairs."""
    (edges, accepts), (other_edges, other_accepts) = first, second
    if sum(map(len, edges)) * sum(map(len, other_edges)) > _MOST_PAIRS:
        return None
    pairs, numbers = [(0, 0)], {(0, 0): 0}
    joined: list[list[Cube]] = []
    for one, other in pairs:
        joined.append([])
        for (on, off, to), (also_on, also_off, also_to) in product(edges[one], other_edges[other]):
            if not (on | also_on) & (off | also_off):
                if numbers.setdefault((to, also_to), len(pairs)) == len(pairs):
                    pairs.append((to, also_to))
                joined[-1].append((on | also_on, off | also_off, numbers[to, also_to]))
    if len(pairs) == len(edges) * len(other_edges):
        return None
    return joined, [accepts[one] and other_accepts[other] for one, other in pairs]

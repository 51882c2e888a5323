"""On a path that ends, `G F φ` says only that φ holds at the last pose.

Spot takes exponential time to find that out: a minute for a patrol of twelve places in order.
"""

from functools import cache

from ltl_semantic_planner.task.normal_form import FALSE, TRUE, NormalForm, Op


def without_nested_steps(whole: NormalForm, root: int) -> tuple[NormalForm, int]:
    """Return a form and a node that mean the same, with nothing temporal under a leading `G F`."""
    nodes = whole.nodes
    if nodes[root][:2] != (Op.RELEASE, FALSE) or nodes[nodes[root][2]][:2] != (Op.UNTIL, TRUE):
        return whole, root
    form = whole.copy()

    @cache
    def at_the_end(index: int) -> int:
        op, left, right = nodes[index]
        if op <= Op.PROPOSITION:
            return index
        if op <= Op.OR:
            return form.node(Op(op), at_the_end(left), at_the_end(right))
        return at_the_end(right) if op >= Op.UNTIL else FALSE if op == Op.NEXT else TRUE

    return form, form.node(Op.RELEASE, FALSE, form.node(Op.UNTIL, TRUE, at_the_end(root)))

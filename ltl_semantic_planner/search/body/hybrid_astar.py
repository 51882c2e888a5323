"""Hybrid A* (Dolgov et al., 2008) on the product of the robot's poses and the task's automaton.

A node has an exact pose, and only the cheapest node of each bin is kept. Where the body can turn
all the way round its heading hardly matters, so the bins there are coarse and have none.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints, Pose
from ltl_semantic_planner.atoms.shapes.table import centre
from ltl_semantic_planner.kernels.buckets import NONE
from ltl_semantic_planner.kernels.geometry import norm
from ltl_semantic_planner.kernels.jit import inlined, inner, kernel
from ltl_semantic_planner.risk.goal_constraints import WITHIN
from ltl_semantic_planner.risk.goal_constraints import YAW as WANTED_YAW
from ltl_semantic_planner.risk.problem import SearchOptions
from ltl_semantic_planner.search.body import guide as guides
from ltl_semantic_planner.search.body.guide import Guide, advanced, distance_to, rejoined
from ltl_semantic_planner.search.body.nodes import (
    BIN,
    COST,
    GUIDE_POINT,
    IS_CRAMPED,
    IS_EXPANDED,
    LENGTH,
    PARENT,
    QUEUED,
    STATE,
    STEP_COST,
    USED,
    YAW,
    Nodes,
    X,
    Y,
    doubled,
    new_nodes,
    pop,
    push,
    slot_of,
)
from ltl_semantic_planner.search.body.steps import (
    NO_LENGTH,
    StepRules,
    Waypoint,
    can_turn_round,
    state_after,
    step_cost,
    step_fits,
)
from ltl_semantic_planner.search.lattice.heuristics import Heuristic, estimate_at
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.world.body.sweep import centre_keeps, short_turn, stands_clear

_HEADINGS, _OPEN_HEADINGS, _HEADING_BINS = 64, 16, 32
_TURNS = (0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16)  # in headings, where there is little room
_AIMS = (0.0, 0.35, -0.35, 0.7, -0.7)  # shares of a goal's tolerance, if the exact aim does not fit
_STRIDE = 1.5  # bins; any longer than the diagonal leaves the bin
_OPEN_BIN = 2  # cells
_WEIGHT = 1.4  # of the heuristic
_CRAMPED_PRICES = (3.0, 10.0)  # times the cost, for a step that keeps only one of `least_rooms`
_NEAR = 1.0  # metres within which an exact point is driven to
_REJOIN_EVERY, _REJOIN_WITHIN = 8, 2.0  # expansions and metres
_SLICE = 500  # expansions
_SPARE = 64  # nodes that one expansion may add, beside those for the goals
_MIX = 0x2545F4914F6CDD1D
_ANY, _ADVANCES = -1, -2  # what `_Search.offers` may have in place of an exact point's number


class Tuning(NamedTuple):
    """How finely and how far to search.

    Attributes:
        cell: the metres along a bin's side, where the body cannot turn round.
        least_rooms: the gaps that a robot may make do with while it leaves a cramped start.
        longest: the metres beyond which a path is of no use.
    """

    cell: float
    least_rooms: tuple[float, float]
    longest: float


class _Search(NamedTuple):
    """`offers` is room for one node's successors: x, y, yaw and their kind."""

    rules: StepRules
    guide: Guide
    heuristic: Heuristic
    tuning: Tuning
    offers: Floats


def hybrid_astar(
    rules: StepRules,
    estimates: tuple[Guide, Heuristic],
    tuning: Tuning,
    start: tuple[Pose, int, bool],
    most_expansions: float,
    options: SearchOptions,
) -> tuple[Floats, Ints] | None:
    """Return the rows of `Nodes.numbers` and `Nodes.links` on the way to an accepting state.

    Args:
        rules: for each step.
        estimates: the guide, and a lower bound that also rules out hopeless states.
        tuning: how finely and how far to search.
        start: the pose, the automaton's state there, and whether the body is cramped.
        most_expansions: it gives up after this many.
        options: has the deadline, and counts the expansions.
    """
    offers = np.empty((_SPARE + (len(_AIMS) + 2) * np.diff(rules.reader.first).max(), 4))
    search, nodes, expansions = _Search(rules, *estimates, tuning, offers), new_nodes(), 0
    nodes.numbers[0, :STEP_COST], nodes.links[0, :GUIDE_POINT] = start[0], (*start[1:], NONE)
    nodes.counts[:], nodes.keys[0], nodes.queue[0] = 1, 0.0, 0
    while nodes.counts[QUEUED] and expansions < most_expansions:
        options.deadline.check()
        while nodes.counts.max() + len(offers) > len(nodes.links):
            nodes = doubled(nodes)
        node, count = _advance(search, nodes)
        expansions += count
        options.effort.expansions += count
        if node != NONE:
            path = [node]
            while path[-1]:
                path.append(int(nodes.links[path[-1], PARENT]))
            return nodes.numbers[path[::-1]], nodes.links[path[::-1]]
    return None


@kernel
def _advance(search: _Search, nodes: Nodes) -> tuple[int, int]:
    """Expand some nodes. Return an accepting one or `NONE`, and how many there were."""
    rules, links, count = search.rules, nodes.links, 0
    while nodes.counts[QUEUED] and count < _SLICE:
        if max(nodes.counts[USED], nodes.counts[QUEUED]) + len(search.offers) > len(links):
            break
        node = pop(nodes)
        if links[node, IS_EXPANDED]:
            continue
        state, point = links[node, STATE], links[node, GUIDE_POINT]
        if rules.automaton.accepting[state]:
            return node, count
        links[node, IS_EXPANDED], count = True, count + 1
        x, y, yaw = nodes.numbers[node, X], nodes.numbers[node, Y], nodes.numbers[node, YAW]
        if count % _REJOIN_EVERY == 0:
            point = rejoined(rules, search.guide, point, state, (x, y), _REJOIN_WITHIN)
        point = links[node, GUIDE_POINT] = advanced(rules, search.guide, point, state, x, y)
        is_open = can_turn_round(rules, x, y)
        offered = _offer_moves(search, (x, y, yaw), is_open)
        offered = _offer_goals(search, offered, (x, y, yaw), state, point)
        stride = _STRIDE * _OPEN_BIN * search.tuning.cell
        far = rules.reach + rules.room + stride
        is_far = is_open and centre_keeps(rules.body.walls, x, y, x, y, far)
        for index in range(offered):
            to_x, to_y, to_yaw, kind = search.offers[index]
            is_free = is_far and norm(to_x - x, to_y - y) <= stride + NO_LENGTH
            end, least = (to_x, to_y, to_yaw), nodes.numbers[node, COST] + norm(to_x - x, to_y - y)
            least += rules.turn_cost * abs(short_turn(yaw, to_yaw))
            # Most short drives end in a bin that is taken, and that is the cheapest thing to ask.
            key = _bin_of(search.tuning.cell, end, is_free, state, _ANY)
            if kind != _ANY or _beats(nodes, slot_of(nodes, key), least):
                _try(search, nodes, node, end, int(kind), (is_open, is_free))
    return NONE, count


@inlined
def _offer(offers: Floats, offered: int, x: float, y: float, yaw: float, kind: int) -> int:
    offers[offered, 0], offers[offered, 1], offers[offered, 2] = x, y, yaw
    offers[offered, 3] = kind
    return offered + 1


@inner
def _offer_moves(search: _Search, pose: Waypoint, is_open: bool) -> int:
    """List short drives in both gears, at headings in line with the grid and at the robot's own."""
    (x, y, yaw), walls, offered = pose, search.rules.body.walls, 0
    first, unit = math.atan2(walls.sin, walls.cos), math.tau / _HEADINGS
    stride = _STRIDE * search.tuning.cell * (_OPEN_BIN if is_open else 1)
    nearest = math.floor((yaw - first) / unit + 0.5)
    for index in range(-1, _OPEN_HEADINGS if is_open else len(_TURNS)):
        heading = index * _HEADINGS // _OPEN_HEADINGS if is_open else nearest + _TURNS[index]
        to_yaw = yaw if index < 0 else first + heading * unit
        dx, dy = stride * math.cos(to_yaw), stride * math.sin(to_yaw)
        offered = _offer(search.offers, offered, x + dx, y + dy, to_yaw, _ANY)
        offered = _offer(search.offers, offered, x - dx, y - dy, to_yaw, _ANY)
    return offered


@inner
def _offer_point(
    offers: Floats, offered: int, pose: Waypoint, x: float, y: float, kind: int
) -> int:
    if NO_LENGTH < norm(x - pose[0], y - pose[1]) <= _NEAR:
        yaw = math.atan2(y - pose[1], x - pose[0])
        offered = _offer(offers, offered, x, y, yaw, kind)
        offered = _offer(offers, offered, x, y, yaw + math.pi, kind)
    return offered


@inner
def _offer_goals(search: _Search, offered: int, pose: Waypoint, state: int, point: int) -> int:
    """List what the short drives would miss: standing, exact points, and turns to a goal."""
    (x, y, yaw), guide, offers, reader = pose, search.guide, search.offers, search.rules.reader
    grounding, constraints = reader.grounding, reader.grounding.constraints
    offered = _offer(offers, offered, x, y, yaw, _ADVANCES)
    if len(guide.points):
        kind = _ANY if guide.visits[point, guides.STATE] == DEAD else len(reader.scales) + point
        to_x, to_y = guide.points[point, 0], guide.points[point, 1]
        offered = _offer_point(offers, offered, pose, to_x, to_y, kind)
    column = int(min(max((x - reader.x) / reader.side, 0.0), reader.columns - 1.0))
    block = int(min(max((y - reader.y) / reader.side, 0.0), reader.rows - 1.0)) * reader.columns
    for index in range(reader.first[block + column], reader.first[block + column + 1]):
        entry = reader.entries[index]
        if not grounding.is_witness[entry]:
            continue
        (to_x, to_y), radius = centre(grounding.shapes, entry), reader.discs[entry, 2]
        if radius < _STRIDE * _OPEN_BIN * search.tuning.cell:
            offered = _offer_point(offers, offered, pose, to_x, to_y, entry)
        within = constraints.headings[grounding.owner[entry], WITHIN]
        aim = constraints.headings[grounding.owner[entry], WANTED_YAW]
        if math.isnan(aim):
            aim = math.atan2(to_y - y, to_x - x) - constraints.camera_yaw
        is_near = within > 0 and norm(to_x - x, to_y - y) <= radius
        if is_near and state_after(search.rules, state, (x, y, aim), (x, y, aim)) != state:
            for share in _AIMS:
                offered = _offer(offers, offered, x, y, aim + share * within, _ADVANCES)
    return offered


@inlined
def _bin_of(cell: float, pose: Waypoint, is_open: bool, state: int, kind: int) -> int:
    """Return a hash of a node's bin. An exact point has bins of its own."""
    side = cell * _OPEN_BIN if is_open else cell
    heading = math.floor(pose[2] * _HEADING_BINS / math.tau + 0.25) % _HEADING_BINS
    key = (state * _MIX + max(kind, _ANY)) * _MIX + (_HEADING_BINS if is_open else heading)
    key = (key ^ key >> 29) * _MIX + math.floor(pose[0] / side)
    key = (key ^ key >> 29) * _MIX + math.floor(pose[1] / side)
    return (key ^ key >> 29) * _MIX


@inlined
def _beats(nodes: Nodes, slot: int, cost: float) -> bool:
    rival = nodes.by_bin[slot]
    return bool(
        rival == NONE or (not nodes.links[rival, IS_EXPANDED] and cost < nodes.numbers[rival, COST])
    )


@inlined
def _try(
    search: _Search, nodes: Nodes, parent: int, end: Waypoint, kind: int, place: tuple[bool, bool]
) -> None:
    """Add the node at the end of a step, if it is allowed and the cheapest of its bin.

    `place` says whether the body can turn round at the parent, and whether no wall is in reach.
    """
    rules, tuning, numbers, links = search.rules, search.tuning, nodes.numbers, nodes.links
    start, (was_open, is_free) = (
        (numbers[parent, X], numbers[parent, Y], numbers[parent, YAW]),
        place,
    )
    dx, dy, before = end[0] - start[0], end[1] - start[1], links[parent, STATE]
    reverses = dx * math.cos(end[2]) + dy * math.sin(end[2]) < 0
    is_open = is_free or can_turn_round(rules, end[0], end[1])
    if reverses and was_open and is_open:
        return
    cost = step_cost(rules, start, end)
    state = state_after(rules, before, start, end) if cost < math.inf else DEAD
    if state == DEAD or (kind == _ADVANCES and state == before):
        return
    key = _bin_of(tuning.cell, end, is_open, state, kind)
    slot = slot_of(nodes, key)
    if not _beats(nodes, slot, numbers[parent, COST] + cost):
        return
    is_cramped = False
    if not (is_free or step_fits(rules, start, end, rules.room)):
        if not (links[parent, IS_CRAMPED] and step_fits(rules, start, end, tuning.least_rooms[1])):
            return
        cost *= _CRAMPED_PRICES[0 if step_fits(rules, start, end, tuning.least_rooms[0]) else 1]
        is_cramped = not stands_clear(rules.body, end[0], end[1], end[2], rules.room)
    total, length = numbers[parent, COST] + cost, numbers[parent, LENGTH] + norm(dx, dy)
    estimate = estimate_at(search.heuristic, state, end[0], end[1])
    if length + estimate >= tuning.longest or not _beats(nodes, slot, total):
        return
    point, guide = links[parent, GUIDE_POINT], search.guide
    if len(guide.points) and not rules.automaton.accepting[state]:
        if state != before:
            point = rejoined(rules, guide, point, state, (end[0], end[1]), math.inf)
        point = advanced(rules, guide, point, state, end[0], end[1])
        estimate = max(estimate, distance_to(guide, point, end[0], end[1]) + guide.points[point, 2])
    if nodes.by_bin[slot] == NONE:
        nodes.by_bin[slot] = nodes.counts[USED]
        nodes.counts[USED] += 1
    node = nodes.by_bin[slot]
    numbers[node, X], numbers[node, Y], numbers[node, YAW] = end
    numbers[node, STEP_COST], numbers[node, COST], numbers[node, LENGTH] = cost, total, length
    links[node, STATE], links[node, IS_CRAMPED], links[node, PARENT] = state, is_cramped, parent
    links[node, GUIDE_POINT], links[node, BIN], links[node, IS_EXPANDED] = point, key, False
    push(nodes, node, total + _WEIGHT * estimate)

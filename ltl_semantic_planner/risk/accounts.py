"""What a mission has already been charged for each landmark, so that nothing is charged twice.

A robot passes a hazard over many poses and maps. Each stretch is broken by some set of the hazard's
positions, and these sets overlap. An account keeps their union, and a later stretch is charged for
the part that is new, as the map of that moment weighs it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.risk.charges import SECTORS, Charges
from ltl_semantic_planner.risk.estimates import FAR
from ltl_semantic_planner.risk.grounding import ROBOT, Grounding
from ltl_semantic_planner.task.normal_form import Proposition

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

_MOST_ACCOUNTS = 256  # of each kind; forgetting the oldest can only charge more
_LEAST_CLASS_RISK = 1e-10
_EDGES = np.exp(1j * np.arange(SECTORS + 1) * math.tau / SECTORS)


class PositionAccount(NamedTuple):
    """The positions of one landmark that have been paid for.

    Attributes:
        belief: the landmark's row of `LandmarkMap.shapes` when it was last charged.
        sectors: 1/radius in each sector of that belief; all beyond the radius is paid for.
        paid: the sum of its charges.
    """

    belief: tuple[float, ...]
    sectors: Floats
    paid: float


ClassKey = tuple[int, frozenset[str], bool]
"""A landmark's track id, some classes, and whether it was relied on to have one or to have none."""


@dataclass(frozen=True, eq=False)
class ChargedRegions:
    """The accounts, by each landmark's track id: a number that it keeps from map to map.

    Attributes:
        track_ids: for each landmark of the newest map.
        beliefs: that map's `shapes`.
        position_sigma: the robot's own error, which widens each of them.
    """

    track_ids: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    beliefs: Floats = field(default_factory=lambda: np.empty((0, 6)))
    position_sigma: float = 0.0
    positions: Mapping[int, PositionAccount] = field(default_factory=dict)
    classes: Mapping[ClassKey, float] = field(default_factory=dict)

    def minus_charged(self, grounding: Grounding, propositions: list[Proposition]) -> Grounding:
        """Return the grounding, with each class risk less what has been paid for it."""
        if not self.classes:
            return grounding
        class_risk, paid_for = grounding.class_risk.copy(), [key[0] for key in self.classes]
        track_ids = np.append(self.track_ids, ROBOT)[grounding.source]
        for entry in np.flatnonzero(np.isin(track_ids, paid_for)).tolist():
            paid = self.classes.get(self._class_key(grounding, propositions, entry), 0.0)
            class_risk[entry] = max(0.0, class_risk[entry] - paid)
        return grounding._replace(class_risk=class_risk)

    def incremental_risk(self, charges: Charges, grounding: Grounding) -> Charges:
        """Return the charges, less those for positions that have been paid for.

        If B is the set of a landmark's positions that break the new steps, and A the set that has
        been paid for, the steps cost P(B) − P(A ∩ B) on the newest map. That is the charge c_t in
        step 2 of the ledger's proof in docs/guarantee.md.

        Args:
            charges: from `charge`.
            grounding: the entries that they are for.
        """
        if not self.positions:
            return charges
        total, position_risks = charges.total, charges.position_risks.copy()
        for source, sectors in charges.sectors.items():
            if self._track_id(source) in self.positions:
                gross, due = _mass(sectors), self._due(source, sectors)[0]
                total += due - gross
                position_risks[grounding.source == source] *= due / gross
        return charges._replace(total=max(total, 0.0), position_risks=position_risks)

    def with_charged(
        self, charges: Charges, grounding: Grounding, propositions: list[Proposition]
    ) -> "ChargedRegions":
        """Return the accounts once these charges, as `charge` gave them, have been paid."""
        positions, classes = {}, {}
        for source, sectors in charges.sectors.items():
            due, account = self._due(source, sectors)
            positions[self._track_id(source)] = PositionAccount(
                account.belief, np.maximum(sectors, account.sectors), account.paid + due
            )
        for entry in np.flatnonzero(charges.class_risks > _LEAST_CLASS_RISK).tolist():
            # A point or a polygon has no class: its "doubt" only says that it is surely there.
            if grounding.source[entry] != ROBOT:
                key = self._class_key(grounding, propositions, entry)
                classes[key] = self.classes.get(key, 0.0) + float(charges.class_risks[entry])
        return replace(
            self,
            positions=_newest(self.positions, positions),
            classes=_newest(self.classes, classes),
        )

    def _track_id(self, source: int) -> int:
        return ROBOT if source == ROBOT else int(self.track_ids[source])

    def _class_key(
        self, grounding: Grounding, propositions: list[Proposition], entry: int
    ) -> ClassKey:
        atom, positive, _ = propositions[grounding.owner[entry]]
        return self._track_id(int(grounding.source[entry])), atom.classes, positive

    def _due(self, source: int, sectors: Floats) -> tuple[float, PositionAccount]:
        """Return what these sectors cost, and the account as the newest belief sees it."""
        *place, major, minor = (0, 0, 1, 0, 0, 0) if source == ROBOT else self.beliefs[source]
        widened = (math.hypot(axis, self.position_sigma) for axis in (major, minor))
        belief = (*map(float, place), *widened)
        account = self.positions.get(self._track_id(source))
        if account is None:
            account = PositionAccount(belief, np.zeros(SECTORS), 0.0)
        elif account.belief != belief:
            account = PositionAccount(belief, _seen_from(belief, account), account.paid)
        new = _mass(np.maximum(sectors, account.sectors)) - _mass(account.sectors)
        # The first alone is enough for the proof. But a hazard that has moved to where it was
        # once paid for at long odds should not then be free to drive over.
        return max(new, _mass(sectors) - account.paid), account


def _mass(sectors: Floats) -> float:
    return float(np.exp(-0.5 / np.maximum(sectors, 1e-3) ** 2).mean())


def _seen_from(belief: tuple[float, ...], account: PositionAccount) -> Floats:
    """Return sectors of another belief, beyond whose radii everything has been paid for."""
    x, y, cos, sin, major, minor = belief
    old_x, old_y, old_cos, old_sin, old_major, old_minor = account.belief
    if minor == 0:
        return np.zeros(SECTORS)
    radii = 1 / np.maximum(account.sectors, 1 / (FAR + 1)) / math.cos(math.pi / SECTORS)
    corners: NDArray[Any] = np.column_stack([radii * _EDGES[:-1], radii * _EDGES[1:]]).ravel()
    corners = (corners.real * old_major + 1j * corners.imag * old_minor) * complex(old_cos, old_sin)
    corners = (corners + complex(old_x - x, old_y - y)) * complex(cos, -sin)
    corners = corners.real / major + 1j * corners.imag / minor
    # These corners outline all that is unpaid, so within a sector its farthest point is on one of
    # their edges: at a corner, or where the edge crosses a side of the sector.
    farthest = np.zeros(SECTORS)
    np.maximum.at(farthest, _sector_of(corners) % SECTORS, np.abs(corners))
    following = np.roll(corners, -1)
    turns = np.angle(following * corners.conj())
    first = np.where(turns >= 0, corners, following)
    second = np.where(turns >= 0, following, corners)
    counts = (_sector_of(second) - _sector_of(first)) % SECTORS
    edge = np.repeat(np.arange(len(corners)), counts)
    sides = _sector_of(first)[edge] + 1 + np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    along = (second - first)[edge].conj()
    with np.errstate(divide="ignore", invalid="ignore"):
        hits = np.abs((first[edge] * along).imag / (_EDGES[sides % SECTORS] * along).imag)
    hits = np.fmin(hits, np.maximum(np.abs(first), np.abs(second))[edge])
    for sector in (sides - 1, sides):
        np.maximum.at(farthest, sector % SECTORS, hits)
    sectors: Floats = 1 / np.maximum(farthest * (1 + 1e-9), 1e-9)
    return sectors


def _sector_of(points: NDArray[Any]) -> Ints:
    sectors: Ints = np.floor(np.angle(points) * SECTORS / math.tau).astype(np.int64)
    return sectors


def _newest(old: Mapping[_Key, _Value], new: Mapping[_Key, _Value]) -> dict[_Key, _Value]:
    merged = [*((key, value) for key, value in old.items() if key not in new), *new.items()]
    return dict(merged[-_MOST_ACCOUNTS:])

"""All that is known of one object."""

import math
from collections.abc import Mapping

from ltl_semantic_planner.perception import symmetric
from ltl_semantic_planner.perception.corrections import Correction
from ltl_semantic_planner.perception.detections import Point, Sighting
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.symmetric import Symmetric
from ltl_semantic_planner.perception.tracking.existence import Existence
from ltl_semantic_planner.perception.tracking.extent import Extent
from ltl_semantic_planner.perception.tracking.sight import Vantages
from ltl_semantic_planner.perception.tracking.views import View, combined
from ltl_semantic_planner.world.footprint import Sides
from ltl_semantic_planner.world.landmarks import name_key

_MOST_VIEWS = 24
_FEW_FRAMES, _MANY_FRAMES = 2, 5


class Track:
    """An object's estimate, and the evidence that it exists.

    Attributes:
        id: empty until it is confirmed.
        source: the sensor that saw it last.
        estimate: the fused sighting, without the localiser's error.
        covariance: the estimate's, widened by `slip`.
        row: x, y, z, that covariance, its length and its height, for association.
        extent: the range of its box's size, once it has been seen with a box.
        diameter: of the round footprint that a table gave it, which stands until it has a box.
        given_sizes: the `min_size` and `max_size` that a table gave it.
        repeats: the sightings that are not yet in the estimate.
        is_typed: whether a user put it in a table, and no detector has seen it since.
        slip: the standard deviation, as a vector, that corrections have added since it was seen.
        odometer: the mean reading at which it was seen, if a correction moves it.
        off_axis: how far from the camera's axis it was last seen, sideways and vertically.
        distinctness: for each close track of its class, the evidence that they are two objects.
    """

    def __init__(self, estimate: Sighting, stamp: float = 0.0) -> None:
        self.id = self.source = ""
        self.extent: Extent | None = None
        self.diameter: float | None = None
        self.given_sizes: tuple[Sides, Sides] = None, None
        self.first_seen = self.last_seen = stamp
        self.is_typed = False
        self.hits = self.repeats = 0
        self.slip = 0j
        self.odometer: float | None = None
        self.off_axis = [0.0, 0.0]
        self.existence, self.vantages = Existence(), Vantages()
        self.distinctness: dict[Track, int] = {}
        self._views: list[View] = []
        self._prior: View | None = None
        self._set(estimate)

    @classmethod
    def known(cls, name: str, estimate: Sighting) -> "Track":
        """Return a confirmed track that starts from an earlier estimate."""
        track = cls(estimate)
        track.id, track._prior = name, View.of(estimate, None, None)
        return track

    @property
    def place(self) -> complex:
        """Its x + iy."""
        return complex(*self.row[:2])

    def share_of(self, label: str) -> float:
        """Return this class's probability as a share of the likeliest one's."""
        if label == self.estimate.label:
            return 1.0
        classes = self.estimate.classes
        own = sum(chance for name, chance in classes.items() if name_key(name) == label)
        return min(own / (max(classes.values()) or 1.0), 1.0)

    def add(
        self, sighting: Sighting, eye: Point | None, odometer: float, settings: FusionSettings
    ) -> None:
        """Take a sighting from a camera at `eye`. If it is only a repeat, it awaits `combine`."""
        has_slipped, self.is_typed = bool(self.slip), False
        self._settle()
        view = self._add(View.of(sighting, eye, odometer))
        self.repeats += 1
        is_news = has_slipped or view.frames <= _FEW_FRAMES or sighting.label != self.estimate.label
        if is_news or not self.id:
            self.combine(settings)

    def absorb(self, other: "Track", settings: FusionSettings) -> None:
        """Take over the evidence of a duplicate."""
        self._settle()
        other._settle()
        if self._prior and other._prior:
            estimate, _, odometer = combined([self._prior, other._prior], 1.0)
            self._prior = View.of(estimate, None, odometer)
        self._prior = self._prior or other._prior
        for view in other._views:
            self._add(view)
        for sector, (near, far) in other.vantages.items():
            self.vantages.widen(sector, near, far)
        for neighbour, evidence in other.distinctness.items():
            if neighbour is not self:
                most = max(evidence, self.distinctness.get(neighbour, evidence))
                self.distinctness[neighbour] = neighbour.distinctness[self] = most
        self.existence.absorb(other.existence)
        self.hits += other.hits
        self.last_seen = max(self.last_seen, other.last_seen)
        self.combine(settings)

    def correct(self, correction: Correction, settings: FusionSettings) -> float:
        """Move it by its share of a correction, widen it by the doubt, and return the share."""
        if self.odometer is None:  # from a file, so not placed by the pose that was wrong
            return 0.0
        share, motion = correction.share(self.odometer), correction.motion
        slip = correction.doubt(share) * motion.displacement(self.place)
        if not (share or slip):
            return 0.0
        # As vectors, the steps of one correction add up in full, and one that is undone cancels.
        self.slip += slip
        for view in filter(None, [self._prior, *self._views]):
            if view.odometer is not None:
                view.move(motion, correction.share(view.odometer))
        self.vantages = self.vantages.turned(share * motion.angle)
        self.combine(settings)
        return share

    def rename(self, labels: Mapping[str, str], settings: FusionSettings) -> None:
        """Give its numeric classes their names."""
        if labels.keys().isdisjoint(self.estimate.classes):
            return
        for view in filter(None, [self._prior, *self._views]):
            classes: dict[str, float] = {}
            for name, score in view.classes.items():
                name = labels.get(name, name)
                classes[name] = classes.get(name, 0.0) + score
            view.classes = classes
        self.combine(settings)

    def _settle(self) -> None:
        """All views from before a loop closure share its error, so they become one."""
        xx, _, yy = self.estimate.covariance
        if 4 * abs(self.slip) ** 2 > xx + yy:
            widened = self.estimate._replace(covariance=self.covariance)
            self._prior, self._views = View.of(widened, None, self.odometer), []
        self.slip = 0j

    def _add(self, view: View) -> View:
        if repeated := view.nearest_repeat(self._views):
            self._views.remove(repeated)
            repeated.absorb(view)
            view = repeated
        self._views.append(view)
        if len(self._views) > _MOST_VIEWS:
            self._views.remove(self._most_dispensable())
        if len(self._views) == _MOST_VIEWS:
            self._prior = None
        return view

    def _most_dispensable(self) -> View:
        """Return the oldest view, other than the outermost ones, which hold a large box open."""
        if self.extent is None:
            return self._views[0]
        axis, outermost = complex(math.cos(self.extent.box.yaw), math.sin(self.extent.box.yaw)), []
        for direction in (axis, -axis, axis * 1j, -axis * 1j):
            outermost += sorted(self._views, key=lambda v: (v.place / direction).real)[-2:]
        return next(view for view in self._views if view not in outermost)

    def combine(self, settings: FusionSettings) -> None:
        """Bring the estimate up to date with the views."""
        self.repeats = 0
        found = combined(self._views, settings.view_correlation) if self._views else None
        self.extent = found.extent if found else self.extent
        if self._prior is not None:
            # The prior may come from these very spots, so it counts as fully correlated.
            fresh = [View.of(found.estimate, None, found.odometer)] if found else []
            for view in (self._prior, *fresh):
                view.frames = _MANY_FRAMES  # each stands for many
            found = combined([self._prior, *fresh], 1.0)
            if fresh and found.extent:
                self.extent = found.extent.no_surer_than(self.extent)
        if found:
            self.odometer = found.odometer
            self._set(found.estimate)

    def _set(self, estimate: Sighting) -> None:
        self.estimate = estimate
        self.covariance: Symmetric = symmetric.widened(estimate.covariance, abs(self.slip) ** 2)
        height = estimate.box.height if estimate.box else 0.0
        self.row = (*estimate.position, *self.covariance, estimate.length, height)

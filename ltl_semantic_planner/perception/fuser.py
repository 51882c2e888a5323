"""Frames of detections in, a map of landmarks out."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.cadence import Cadence
from ltl_semantic_planner.perception.corrections import Corrections, Motion
from ltl_semantic_planner.perception.detections import Frame, Point, Projector, Sighting
from ltl_semantic_planner.perception.labels import parse_labels
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.tracking import association, sight
from ltl_semantic_planner.perception.tracking.existence import Miss, kind_of_miss
from ltl_semantic_planner.perception.tracking.publishing import landmark_of
from ltl_semantic_planner.perception.tracking.track import Track
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key
from ltl_semantic_planner.world.occupancy import OccupancyMap

_ID = re.compile(r"obj(\d{1,18})")
_OVERTAKING = 1.0  # seconds by which a slower camera's frame may be older than the last one
# A candidate goes after some seconds and frames that should have shown it, or in any case later.
_CANDIDATE_LIFE, _CANDIDATE_MISSES, _LONGEST_CANDIDATE_LIFE = 3.0, 3, 30.0
_MOST_DETECTIONS = 500  # in one frame
_MOST_SOURCES = 64
_COMBINED = 8  # tracks in one frame, at least


class Fuser:
    """Keeps a track for each object.

    Attributes:
        revision: rises whenever the map may have changed.
        issued: the number in the newest id. No id is given twice, since a task may name it.
        labels: the name of each numeric class id. `fusion.labels` overrides the detector's own.
        walls: the occupancy grid, if there is one. It says where the camera had a clear view.
    """

    def __init__(
        self, settings: FusionSettings | None = None, known: Iterable[Track] = (), issued: int = 0
    ) -> None:
        self.settings = settings or FusionSettings()
        self.revision = 0
        self.walls: OccupancyMap | None = None
        self._tracks = list(known)
        numbers = [int(match[1]) for each in self._tracks if (match := _ID.fullmatch(each.id))]
        self.issued = max([issued, *numbers])
        for track in self._tracks:
            track.id = track.id or self._new_id()
        self._cadences: dict[str, Cadence] = {}
        self._corrections = Corrections()
        self._followed_at = -math.inf
        self._heard_labels: Mapping[str, str] = {}
        self.labels: Mapping[str, str] = {}
        self.configure(self.settings)

    @property
    def closures(self) -> int:
        """The number of loop closures so far."""
        return self._corrections.closures

    @property
    def period(self) -> float:
        """The seconds between the frames of the slowest sensor, or 0 before the first frame."""
        return max((each.period for each in self._cadences.values()), default=0.0)

    @property
    def seconds_to_confirm(self) -> float:
        """How long an object has to stay in view before the map holds it."""
        return max(
            (c.seconds_to_confirm(self.settings) for c in self._cadences.values()), default=0
        )

    def learn_labels(self, labels: Mapping[str, str]) -> None:
        """Take the detector's own names for its class ids."""
        if labels != self._heard_labels:
            self._heard_labels = labels
            self.configure(self.settings)

    def configure(self, settings: FusionSettings) -> None:
        """Use these settings from now on."""
        self.settings = settings
        heard = {key: " ".join(name.split()) for key, name in self._heard_labels.items()}
        labels = {k: v for k, v in heard.items() if v} | dict(parse_labels(settings.labels))
        if labels != self.labels:
            self.labels = labels
            for track in self._tracks:
                track.rename(labels, settings)
        self._ignored, self._kept = _keys(settings.ignore_classes), _keys(settings.keep_classes)
        self.revision += 1

    @property
    def confirmed(self) -> list[Track]:
        """The tracks that are in the map, oldest first."""
        return [track for track in self._tracks if track.id]

    @property
    def candidates(self) -> int:
        """How many tracks wait to be confirmed."""
        return sum(not track.id for track in self._tracks)

    def landmarks(self) -> LandmarkMap:
        """Return the map, in the order of `confirmed`."""
        association.mark_contested(self.confirmed)
        return LandmarkMap(landmark_of(track, self.settings) for track in self.confirmed)

    def clear(self) -> None:
        """Forget every object. Their ids are not used again."""
        self._tracks = []
        self.revision += 1

    def update(self, frame: Frame) -> list[str]:
        """Take a frame. Return why each detection that could not be used was left out."""
        poses = [each for each in (frame.to_map, frame.camera, frame.odometry) if each is not None]
        if not (math.isfinite(frame.stamp) and (np.abs(poses) <= limits.COORDINATE).all()):
            return ["a frame's time or pose is not finite"]
        if len(frame.detections) > _MOST_DETECTIONS:
            return [f"a frame has more than {_MOST_DETECTIONS} detections; is it a whole map?"]
        cadence = self._cadences.pop(frame.source, None) or Cadence()
        self._cadences = dict(list(self._cadences.items())[-_MOST_SOURCES:])
        self._cadences[frame.source] = cadence
        cadence.note(frame.stamp)
        self._follow_localiser(frame)
        self._remove(track for track in self._tracks if _has_expired(track, frame.stamp, cadence))

        eye: Point | None = None if frame.camera is None else tuple(frame.camera[:3, 3].tolist())
        everything, faults, unplaced = self._sightings(frame)
        sightings = association.distinct([s for s in everything if self._is_wanted(s, eye)])
        nearby, in_view = self._around(frame)
        sigma = self.settings.localiser_sigma
        matches = association.assign(sightings, nearby, sigma, self._kept)
        # The best score as its own class. What is only ever seen as another has been replaced.
        seen: dict[Track, float] = {}
        for index, sighting in enumerate(sightings):
            if index not in matches:
                if len(self._tracks) >= limits.LANDMARKS:
                    faults.append(f"the map is full, with {limits.LANDMARKS} objects")
                    continue
                self._tracks.append(Track(sighting, frame.stamp))
            track = matches.get(index, self._tracks[-1])
            track.add(sighting, eye, self._corrections.odometer, self.settings)
            score = max(sighting.classes.values()) * (sighting.label == track.estimate.label)
            seen[track] = max(seen.get(track, 0.0), score)
        # One more frame barely changes a view that has several, so in a crowd tracks take turns.
        waiting = sorted((track for track in seen if track.repeats), key=lambda each: -each.repeats)
        for track in waiting[: max(_COMBINED, len(waiting) // _COMBINED)]:
            track.combine(self.settings)
        for track, score in seen.items():
            self._hit(track, score, frame, eye)
        self._note_angles([track for track in seen if not track.id], frame)
        gone = [
            track
            for track in in_view
            if not seen.get(track) and track.estimate.label not in unplaced
            if self._miss(track, frame, eye, everything)
        ]
        merged = self._merge(association.duplicates(list(seen), in_view, nearby, sigma))
        self._remove([*(track for track in gone if track not in merged.values()), *merged])
        return faults

    def _new_id(self) -> str:
        self.issued += 1
        return f"obj{self.issued}"

    def _sightings(self, frame: Frame) -> tuple[list[Sighting], list[str], set[str]]:
        """Return the usable detections, why each other one is not, and those others' classes."""
        projector = Projector(frame, self.settings, self.labels)
        sightings, faults, unplaced = [], [], set[str]()
        for detection in frame.detections:
            try:
                sightings.append(projector.sighting(detection))
            except InputError as error:
                faults.append(str(error))
                names = (name.strip() for name, _ in detection.scores)
                unplaced.update(name_key(self.labels.get(name, name)) for name in names)
        return sightings, faults, unplaced

    def _is_wanted(self, sighting: Sighting, eye: Point | None) -> bool:
        return (
            (eye is None or math.dist(sighting.position, eye) <= self.settings.max_range)
            and max(sighting.classes.values()) >= self.settings.min_score
            and sighting.label not in self._ignored
        )

    def _around(self, frame: Frame) -> tuple[list[Track], list[Track]]:
        """Return the tracks that a detection may be of, and those of them in the picture."""
        if frame.camera is None:
            return list(self._tracks), list(self._tracks)
        places = np.array([track.row[:3] for track in self._tracks]).reshape(-1, 3)
        near = np.hypot(*(places - frame.camera[:3, 3])[:, :2].T) <= 1.5 * self.settings.max_range
        nearby = list(itertools.compress(self._tracks, near))
        angles = sight.view_angles(places[near], frame.camera)
        pictured = sight.in_picture(angles, self.settings).tolist()
        # The true picture is wider than the settings say, and a phantom at its edge must go too.
        in_view = [
            track
            for track, is_in, (across, up) in zip(nearby, pictured, angles.tolist(), strict=True)
            if is_in or (not track.id and across <= track.off_axis[0] and up <= track.off_axis[1])
        ]
        return nearby, in_view

    def _note_angles(self, candidates: Sequence[Track], frame: Frame) -> None:
        if candidates and frame.camera is not None:
            places = np.array([track.row[:3] for track in candidates])
            angles = sight.view_angles(places, frame.camera) + 2 * self.settings.bearing_sigma
            for track, own in zip(candidates, angles.tolist(), strict=True):
                track.off_axis = own

    def _follow_localiser(self, frame: Frame) -> None:
        """Move the tracks with any correction of the pose, and merge those that then coincide."""
        if frame.odometry is None or frame.camera is None:
            return
        if 0 < self._followed_at - frame.stamp < _OVERTAKING:
            return
        self._followed_at = frame.stamp
        correction = self._corrections.observe(
            Motion.of(frame.odometry), Motion.of(frame.camera), frame.source, self.settings
        )
        if correction:
            shares = {track: track.correct(correction, self.settings) for track in self._tracks}
            self._remove(self._merge(association.copies(shares, self.settings.localiser_sigma)))
            self.revision += 1

    def _hit(self, track: Track, score: float, frame: Frame, eye: Point | None) -> None:
        track.hits, track.last_seen, track.source = track.hits + 1, frame.stamp, frame.source
        cadence = self._cadences[frame.source]
        if score:
            offset = None if eye is None else complex(*eye[:2]) - track.place
            track.existence.hit(offset, score, cadence.step or cadence.period)
            if offset is not None:
                track.vantages.add(offset)
        if (
            not track.id
            and track.hits >= cadence.frames_to_confirm(self.settings)
            and abs(track.last_seen - track.first_seen) >= self.settings.confirm_time
            and track.existence.is_steady
        ):
            track.id = self._new_id()
        self.revision += bool(track.id)

    def _miss(
        self, track: Track, frame: Frame, eye: Point | None, others: Sequence[Sighting]
    ) -> bool:
        """Count a miss if the frame should have shown the track, and say if that is the last."""
        settings, step = self.settings, self._cadences[frame.source].step
        offset = None if eye is None else complex(*eye[:2]) - track.place
        kind = eye and kind_of_miss(track.estimate, track.vantages, eye, others, self.walls)
        if not track.id:
            # Even an excused miss counts, or a few stray frames would confirm a duplicate.
            if track.source == frame.source:
                track.existence.miss(offset if kind else None, kind or Miss.EXCUSED, step)
            return False
        if not kind:
            return False
        track.existence.miss(offset, kind, step)
        self.revision += 1
        return track.existence.is_gone(kind, settings) and track.estimate.label not in self._kept

    def _merge(self, pairs: Iterable[Sequence[Track]]) -> dict[Track, Track]:
        """Merge each pair into its elder. Return the elder of each track that must now go."""
        merged = {}
        for pair in pairs:
            elder, younger = sorted(pair, key=lambda each: (not each.id, self._tracks.index(each)))
            elder.absorb(younger, self.settings)
            merged[younger] = elder
            self.revision += bool(elder.id)
        return merged

    def _remove(self, tracks: Iterable[Track]) -> None:
        if gone := set(tracks):
            for track in gone:
                for neighbour in track.distinctness:
                    del neighbour.distinctness[track]
                self.revision += bool(track.id)
            self._tracks = [track for track in self._tracks if track not in gone]


def _has_expired(track: Track, now: float, cadence: Cadence) -> bool:
    if track.id:
        return False
    unseen, misses = abs(now - track.last_seen), track.existence.misses_in_a_row
    if unseen > max(_LONGEST_CANDIDATE_LIFE, _CANDIDATE_MISSES * cadence.period):
        return True
    return unseen > _CANDIDATE_LIFE and misses >= _CANDIDATE_MISSES


def _keys(names: str) -> set[str]:
    return {name_key(name) for name in names.split(",") if name.strip()}

"""Frames of detections in, a map of landmarks out."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception import association, sight
from ltl_semantic_planner.perception.detections import Frame, Sighting, sighting_of
from ltl_semantic_planner.perception.labels import parse_labels
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.track import Track
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap, name_key

_ID = re.compile(r"obj(\d{1,18})")
_LONGEST_STEP = 1.0  # seconds; a pause between frames is no time spent looking
_CANDIDATE_LIFE = 3.0  # seconds without a sighting
_LEAST_HIT_RATE = 1 / 3
_LEAST_MISSES = 4
_MOST_DETECTIONS = 500  # in one frame
_MOST_SOURCES = 64


class Fuser:
    """Keeps a track for each object.

    Attributes:
        revision: rises whenever the map may have changed.
        issued: the number in the newest id. No id is given twice, since a task may name it.
        closures: the number of loop closures so far.
    """

    def __init__(
        self, settings: FusionSettings | None = None, known: Iterable[Track] = (), issued: int = 0
    ) -> None:
        self.settings = settings or FusionSettings()
        self.revision = self.closures = 0
        self._tracks = list(known)
        numbers = [int(match[1]) for each in self._tracks if (match := _ID.fullmatch(each.id))]
        self.issued = max([issued, *numbers])
        for track in self._tracks:
            track.id = track.id or self._new_id()
        self._stamps: dict[str, float] = {}
        self._odometry: tuple[float, Floats] | None = None
        self._heard_labels: Mapping[str, str] = {}

    @property
    def labels(self) -> Mapping[str, str]:
        """The name of each numeric class id. `fusion.labels` overrides what the detector says."""
        return {**self._heard_labels, **parse_labels(self.settings.labels)}

    def learn_labels(self, labels: Mapping[str, str]) -> None:
        """Take the detector's own names for its class ids."""
        self._heard_labels = labels

    def configure(self, settings: FusionSettings) -> None:
        """Use these settings from now on."""
        self.settings = settings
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
        return LandmarkMap(map(self._landmark, self.confirmed))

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
        last = self._stamps.pop(frame.source, frame.stamp)
        self._stamps = dict(list(self._stamps.items())[-_MOST_SOURCES:])
        self._stamps[frame.source] = frame.stamp
        step = min(max(frame.stamp - last, 0.0), _LONGEST_STEP)
        self._follow_localiser(frame)
        self._remove(
            track
            for track in self._tracks
            if not track.id and abs(frame.stamp - track.last_seen) > _CANDIDATE_LIFE
        )

        everything, faults, unplaced = [], [], set[str]()
        labels = self.labels
        for detection in frame.detections:
            scores = [(labels.get(name, name), score) for name, score in detection.scores]
            detection = detection._replace(scores=scores)
            try:
                everything.append(sighting_of(detection, frame, self.settings))
            except InputError as error:
                faults.append(str(error))
                unplaced.update(name_key(name) for name, _ in detection.scores)
        sightings = association.distinct([s for s in everything if self._is_wanted(s, frame)])
        nearby, in_view = self._around(frame)
        sigma = self.settings.localiser_sigma
        matches = association.assign(sightings, nearby, sigma, _keys(self.settings.keep_classes))
        seen = []
        for index, sighting in enumerate(sightings):
            if index not in matches:
                if len(self._tracks) >= limits.LANDMARKS:
                    faults.append(f"the map is full, with {limits.LANDMARKS} objects")
                    continue
                self._tracks.append(Track(sighting, frame.stamp))
            seen.append(matches.get(index, self._tracks[-1]))
            self._hit(seen[-1], sighting, frame)
        # What is only ever seen as another class has been replaced.
        agreeing = {t for i, t in matches.items() if t.estimate.label == sightings[i].label}
        for track in nearby:
            if not track.id and track.source == frame.source and track not in agreeing:
                track.count(seen=False)
        gone = [
            track
            for track in in_view
            if track.id and track not in agreeing and track.estimate.label not in unplaced
            if self._is_gone(track, frame, everything, step)
        ]
        for pair in association.duplicates(seen, in_view, sigma):
            elder, younger = sorted(pair, key=lambda each: (not each.id, self._tracks.index(each)))
            elder.absorb(younger, self.settings)
            gone = [*(each for each in gone if each is not elder), younger]
            self.revision += bool(elder.id)
        self._remove(gone)
        return faults

    def _new_id(self) -> str:
        self.issued += 1
        return f"obj{self.issued}"

    def _landmark(self, track: Track) -> Landmark:
        classes, position, _, box = track.estimate
        covariance = track.covariance + np.eye(2) * self.settings.localiser_sigma**2
        size, yaw = (box[:2], box.yaw) if box else (track.diameter, 0.0)
        return Landmark(
            id=track.id,
            classes=classes,
            mean=position[:2],
            covariance=covariance,
            size=size,
            yaw=yaw,
        )

    def _is_wanted(self, sighting: Sighting, frame: Frame) -> bool:
        settings = self.settings
        distance = 0 if frame.camera is None else math.dist(sighting.position, frame.camera[:3, 3])
        return (
            distance <= settings.max_range
            and max(sighting.classes.values()) >= settings.min_score
            and sighting.label not in _keys(settings.ignore_classes)
        )

    def _around(self, frame: Frame) -> tuple[list[Track], list[Track]]:
        """Return the tracks that a detection may be of, and those of them in the picture."""
        if frame.camera is None:
            return list(self._tracks), list(self._tracks)
        places = np.array([track.estimate.position for track in self._tracks]).reshape(-1, 3)
        near = np.hypot(*(places - frame.camera[:3, 3])[:, :2].T) <= 1.5 * self.settings.max_range
        nearby = list(itertools.compress(self._tracks, near))
        pictured = sight.in_picture(places[near], frame.camera, self.settings)
        return nearby, list(itertools.compress(nearby, pictured))

    def _follow_localiser(self, frame: Frame) -> None:
        """Whether a landmark moved with a corrected map is unknown, so its ellipse covers both."""
        if frame.odometry is None or frame.camera is None:
            return
        stamp, before = self._odometry or (frame.stamp, frame.odometry)
        if 0 < stamp - frame.stamp < _LONGEST_STEP:  # a slower camera's frame
            return
        self._odometry = frame.stamp, frame.odometry
        motion = frame.odometry @ np.linalg.inv(before)
        if math.dist(motion @ frame.camera[:, 3], frame.camera[:, 3]) < self.settings.jump_distance:
            return
        self.closures += 1
        self.revision += 1
        for track in self._tracks:
            if track.hits:  # one from a file was not placed by the pose that has been corrected
                place = track.estimate.position[:2]
                track.slip = motion[:2, :2] @ (place + track.slip) + motion[:2, 3] - place

    def _hit(self, track: Track, sighting: Sighting, frame: Frame) -> None:
        eye = None if frame.camera is None else frame.camera[:3, 3].copy()
        track.add(sighting, eye, self.settings)
        track.hits, track.last_seen, track.source = track.hits + 1, frame.stamp, frame.source
        if sighting.label == track.estimate.label:
            track.count(seen=True)
            track.missed_for = 0.0
            if eye is not None:
                track.vantages.add(eye - track.estimate.position)
        shown, frames = track.hit_rate
        if (
            not track.id
            and track.hits >= self.settings.confirm_frames
            and abs(track.last_seen - track.first_seen) >= self.settings.confirm_time
            and shown >= _LEAST_HIT_RATE * frames
        ):
            track.id = self._new_id()
        self.revision += bool(track.id)

    def _is_gone(self, track: Track, frame: Frame, others: Sequence[Sighting], step: float) -> bool:
        """Count a miss if the frame should have shown the track, and say if that is the last."""
        if frame.camera is None:
            return False
        eye, place = frame.camera[:3, 3], track.estimate.position
        if not track.vantages.cover(eye - place) or sight.is_hidden(track.estimate, eye, others):
            return False
        track.count(seen=False)
        track.missed_for += step
        return (
            track.missed_for >= self.settings.forget_after
            and track.misses_in_a_row >= _LEAST_MISSES
            and track.estimate.label not in _keys(self.settings.keep_classes)
        )

    def _remove(self, tracks: Iterable[Track]) -> None:
        if gone := set(tracks):
            for track in gone:
                for neighbour in track.distinctness:
                    del neighbour.distinctness[track]
                self.revision += bool(track.id)
            self._tracks = [track for track in self._tracks if track not in gone]


def _keys(names: str) -> set[str]:
    return {name_key(name) for name in names.split(",") if name.strip()}

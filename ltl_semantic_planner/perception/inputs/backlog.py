"""Frames that wait for their transform, which often arrives after the picture."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from ltl_semantic_planner.perception.detections import Frame

_Message = TypeVar("_Message")
_MOST_WAITING = 300


class NotPlaced(Exception):
    """A frame's pose is not known, or not yet. The message says why."""


class Backlog(Generic[_Message]):
    """Hands on frames in the order of their arrival.

    Args:
        place: turns a message into a frame, or raises `NotPlaced`.
        patience: the seconds for which a message is tried again.
    """

    def __init__(self, place: Callable[[_Message], Frame], patience: float) -> None:
        self._place, self._patience = place, patience
        self._waiting: deque[tuple[float, _Message]] = deque(maxlen=_MOST_WAITING)

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, message: _Message, now: float) -> None:
        """Queue a message. If too many wait, the oldest is lost."""
        self._waiting.append((now, message))

    def take(self, now: float) -> Iterator[Frame | str]:
        """Yield each frame that can be placed, and the reason for each that is given up."""
        while self._waiting:
            arrived, message = self._waiting[0]
            try:
                outcome: Frame | str = self._place(message)
            except NotPlaced as error:
                if now - arrived < self._patience:
                    return
                outcome = str(error)
            self._waiting.popleft()
            yield outcome

"""Running long work off the executor's thread, and getting the result back on it."""

import queue
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future

_Result = TypeVar("_Result")


class Background:
    """Worker threads. All other state stays on the executor's thread, and so needs no lock."""

    def __init__(self, node: Node, workers: int) -> None:
        self._node = node
        self._pool = futures.ThreadPoolExecutor(workers)
        self._finished: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake = node.create_guard_condition(self._deliver)

    def submit(
        self, work: Callable[[], _Result], then: Callable[["futures.Future[_Result]"], None]
    ) -> None:
        """Start `work`, and call `then` on the executor's thread once it has ended."""

        def report(outcome: "futures.Future[_Result]") -> None:
            self._finished.put(lambda: then(outcome))
            self._wake.trigger()

        self._pool.submit(work).add_done_callback(report)

    async def run(self, work: Callable[[], _Result]) -> _Result:
        """Return the result of `work`, or raise its exception."""
        ended: Any = Future(executor=self._node.executor)
        self.submit(work, ended.set_result)
        outcome: futures.Future[_Result] = await ended
        return outcome.result()

    def close(self) -> None:
        """Wait for the running work, which the caller must have cancelled."""
        self._pool.shutdown(cancel_futures=True)

    def _deliver(self) -> None:
        while not self._finished.empty():
            self._finished.get()()

"""Runs the executive in a node: it brings the events, and carries out the effects."""

import threading
import time
from concurrent import futures
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from ltl_semantic_planner.execution.events import (
    Abandon,
    Answer,
    Begin,
    Drive,
    Effect,
    End,
    Event,
    Met,
    Observed,
    Restore,
    Searched,
)
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.ros.planner.background import Background
from ltl_semantic_planner.ros.planner.inputs import FramedPose, Inputs
from ltl_semantic_planner.ros.planner.outputs import Outputs
from ltl_semantic_planner.ros.planner.persistence import Persistence
from ltl_semantic_planner.ros.planner.recorder import Recorder
from ltl_semantic_planner.world.world import World


class Ticket:
    """What the one who set a task can wait for.

    Attributes:
        answered: resolves to the first search's `Outcome`, or to why there could be none.
        ended: resolves to the `End`.
    """

    def __init__(self, node: Node, request: Begin) -> None:
        self.request = request
        self.answered: Any = Future(executor=node.executor)
        self.ended: Any = Future(executor=node.executor)


class Runner:
    """Decides nothing. All its calls are made on the executor's thread."""

    def __init__(self, node: Node, inputs: Inputs, outputs: Outputs) -> None:
        self.executive = Executive(inputs.configuration.executive)
        self.persistence = Persistence(
            node, inputs.configuration.options.state_file, self.executive
        )
        self._recorder = Recorder(node, inputs)
        self._node, self._inputs, self._outputs = node, inputs, outputs
        self._searcher, self._cancel = Background(node, 1), threading.Event()
        self._tickets: list[Ticket] = []
        self._given_start: FramedPose | None = None

    def begin(self, request: Begin, start: FramedPose | None = None) -> Ticket:
        """Make this the active task."""
        self._tickets.append(ticket := Ticket(self._node, request))
        self._given_start = start
        self.send(request)
        return ticket

    def send(self, event: Event) -> None:
        """Give the executive a command or a result, on the newest inputs."""
        self._handle(event)
        self.observe()
        self.persistence.update(at_once=not isinstance(event, Searched))
        self.report()

    def observe(self) -> None:
        """Give the executive the newest map and pose."""
        inputs, start = self._inputs, self._given_start
        self.executive.settings = inputs.configuration.executive
        world = inputs.world()
        given = start and inputs.pose(start)
        seen = Observed(world, inputs.settings(), inputs.pose(), inputs.speed, inputs.frame, given)
        seen = seen._replace(stamp=self._node.get_clock().now().nanoseconds * 1e-9)
        if isinstance(world, World):
            self._outputs.update_speed_limits(world, seen.settings)
        self._recorder.observe(seen)
        if self._handle(seen):
            self.report()

    def report(self) -> None:
        """Publish the status."""
        report = self.executive.report()
        self._recorder.take([], lambda: report)
        warnings = (*report.warnings, *self.persistence.warnings, *self._recorder.warnings)
        self._outputs.publish_status(report._replace(warnings=warnings))

    def close(self) -> None:
        """Wait for the search, which must have been abandoned, and for the files."""
        self._searcher.close()
        self.persistence.close()
        self._recorder.close()

    def _handle(self, event: Event) -> bool:
        effects = self.executive.handle(event, time.monotonic())
        if any(isinstance(each, Met | End) for each in effects):
            self.persistence.update(at_once=True)
        for effect in effects:
            self._carry_out(effect)
        if effects:
            self._recorder.take(effects, self.executive.report)
        if isinstance(event, Begin | Restore) and (session := self.executive.session):
            self._recorder.begin(session.request, is_restored=isinstance(event, Restore))
        return bool(effects)

    def _carry_out(self, effect: Effect) -> None:
        if isinstance(effect, Drive):
            self._outputs.publish_path(effect.poses)
        elif isinstance(effect, Met):
            self._outputs.publish_visit(effect.visit)
        elif isinstance(effect, ReplanRequest):
            self._cancel = threading.Event()
            self._searcher.submit(partial(effect.run, self._cancel), partial(self._found, effect))
        elif isinstance(effect, Abandon):
            self._cancel.set()
        else:
            if isinstance(effect, End):
                self._outputs.log_end(effect)
            self._release(effect)

    def _release(self, effect: Answer | End) -> None:
        for ticket in [each for each in self._tickets if each.request is effect.request]:
            if isinstance(effect, Answer):
                ticket.answered.set_result(effect.outcome)
            else:
                ticket.ended.set_result(effect)
                self._tickets.remove(ticket)

    def _found(self, search: ReplanRequest, ended: "futures.Future[ReplanResult]") -> None:
        self.send(Searched(search, ended.result()))

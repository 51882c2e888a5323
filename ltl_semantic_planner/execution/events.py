"""What the executive is told, and what it asks for in return."""

from enum import Enum, auto
from typing import NamedTuple

from ltl_semantic_planner.arrays import Floats, Pose
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.execution.storage.checkpoint import Checkpoint
from ltl_semantic_planner.plan import Plan, Skipped
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World


class Code(Enum):
    """How a request or a task ended. The names are those of `SetTask`'s response."""

    NONE = auto()
    NO_PLAN = auto()
    TOO_COSTLY = auto()
    START_UNSAFE = auto()
    TIMEOUT = auto()
    INVALID_TASK = auto()
    INVALID_INPUT = auto()
    NO_MAP = auto()
    NO_POSE = auto()
    TF_ERROR = auto()
    CANCELED = auto()
    BREACHED = auto()
    INTERNAL_ERROR = auto()


class Outcome(NamedTuple):
    """A code, its message, and the plan or failure if a search gave it."""

    code: Code
    message: str = ""
    plan: Plan | None = None

    @staticmethod
    def of(plan: Plan) -> "Outcome":
        """Return a plan's outcome."""
        if plan.ok:
            return Outcome(Code.NONE, "", plan)
        return Outcome(Code[plan.status.name], plan.message, plan)


class MissionVisit(NamedTuple):
    """A goal of the mission: its index in the path being driven (0 once done), and its place.

    Its `eta` is the estimated seconds of driving from now.
    """

    pose_index: int
    atom: str
    landmarks: tuple[str, ...]
    position: tuple[float, float]
    done: bool
    eta: float = 0.0


# Events.


class Begin(NamedTuple):
    """Make this the active task.

    Attributes:
        text: the task as its user wrote it, before any standing constraint was joined to it.
        from_given_start: plan from `Observed.given_start` until the robot moves.
        patience: seconds for which the task may stay blocked before it is given up; 0 for ever.
    """

    text: str
    task: Task
    delta: float
    from_given_start: bool = False
    patience: float = 0.0


class Restore(NamedTuple):
    """Go on with the task of a planner that ended this many seconds ago."""

    checkpoint: Checkpoint
    age: float


class Cancel(NamedTuple):
    """Drop the active task."""

    reason: str


class Pause(NamedTuple):
    """Hold the robot, or let it go on. A pause outlasts the task in which it began."""

    paused: bool


class Observed(NamedTuple):
    """The newest map and pose, in one frame. An `Outcome` in a value's place says why it lacks.

    Attributes:
        world: the same object for as long as nothing in it changes.
        speed: in m/s; negative in reverse.
        stamp: the seconds on the robot's own clock, if that is not the executive's.
    """

    world: World | Outcome
    settings: Settings
    pose: Pose | Outcome
    speed: float = 0.0
    frame: str = ""
    given_start: Pose | Outcome | None = None
    stamp: float | None = None


class Searched(NamedTuple):
    """A search has ended."""

    search: ReplanRequest
    found: ReplanResult


class Tick(NamedTuple):
    """Time has passed."""


Event = Begin | Restore | Cancel | Pause | Observed | Searched | Tick


# Effects, beside `ReplanRequest`.


class Abandon(NamedTuple):
    """Stop this search early. It still has to come back as `Searched`."""

    search: ReplanRequest


class Drive(NamedTuple):
    """Follow these poses; stop if there are none."""

    poses: Floats


class Answer(NamedTuple):
    """Tell whoever set the task its first plan, or why there is none."""

    request: Begin
    outcome: Outcome


class End(NamedTuple):
    """Tell whoever waits for the task that it is over."""

    request: Begin
    outcome: Outcome
    bound: float
    driven: float
    replans: int
    warnings: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()


class Met(NamedTuple):
    """Announce a goal."""

    visit: MissionVisit


Effect = ReplanRequest | Abandon | Drive | Answer | End | Met

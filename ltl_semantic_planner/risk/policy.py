"""How the risk of 1 − δ is shared out.

None of these shares bears on the promise, which the certificate and the ledger keep by themselves.
They decide how much is held back, and so how long the paths are and how often the robot replans.
"""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True, kw_only=True)
class RiskPolicy:
    """Each value is a share of the risk that is left when it is applied, unless it says otherwise.

    A share is taken of what the earlier ones leave, by `Problem.reserving`, so they cannot add up
    to more than there is.

    Attributes:
        left_out_members: of 1 − δ, for the unlikeliest members of a `forall`, which are ignored.
        tour_reserves: held back from a tour's searches in turn, until the whole is certified.
        lasso_prefix: held back from a patrol's lap, if that leaves too little for the way to it.
        drift_reserves: held back in turn for drift and later maps, while that costs little.
        negligible: of 1 − δ. The ledger claims anything as sure as this, in case it is needed.
        unplanned: the most that is charged for good where no plan called for it.
        doubtful: past this a rule counts as broken, if the task can go on that way.
        braking: for the metres that the robot drives on while its path is repaired.
        exploration_reserve: held back from any exploration, for the rest of the task.
        exploration_paths: that a search gives the way to a viewpoint: first little, then more.
        passed_goal: for a goal that the robot passes while it explores.
        cheap_step, expensive_step: for a step of the task that is done while there is no plan.
        cheap_goal: the same for a listed goal.
        sure_class: a class with more risk than this is worth a look.
        sure_goal: for a goal that is counted on to undo a commitment.
        vague_hazard: a hazard that is less likely than this is not worth a look.
        blocking: a landmark that adds more than this to a path's risk stands in its way.
        passing, standing: for a cell to be driven through, and to be a viewpoint.
    """

    left_out_members: float = 0.4
    tour_reserves: tuple[float, ...] = (0.0, 0.3)
    lasso_prefix: float = 0.5
    drift_reserves: tuple[float, ...] = (0.7, 0.3)
    negligible: float = 1e-4
    unplanned: float = 1 / 8
    doubtful: float = 0.5
    braking: float = 0.5
    exploration_reserve: float = 0.5
    exploration_paths: tuple[float, ...] = (0.2, 0.45)
    passed_goal: float = 0.02
    cheap_step: float = 0.05
    expensive_step: float = 0.9
    cheap_goal: float = 0.01
    sure_class: float = 0.02
    sure_goal: float = 0.1
    vague_hazard: float = 0.25
    blocking: float = 0.05
    passing: float = 0.4
    standing: float = 0.01

    def __post_init__(self) -> None:
        shares = np.hstack([getattr(self, each.name) for each in fields(self)])
        if not ((shares >= 0) & (shares < 1)).all():
            raise ValueError("each share of the risk must be at least 0 and below 1")
        if max(self.exploration_paths) + self.exploration_reserve > 1:
            raise ValueError("the way to a viewpoint must leave the exploration's reserve")


POLICY = RiskPolicy()

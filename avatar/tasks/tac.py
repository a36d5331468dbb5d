"""The Target Achievement Control test: steer the arm to a posture and stay there."""

from itertools import combinations, cycle, product

import numpy as np

from avatar.arm.joints import Pose
from avatar.tasks.about import FEEDBACK, REPETITIONS, About
from avatar.tasks.measures import COMPLETION_RATE, COMPLETION_TIME
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.steered import (
    COLUMNS,
    HELP,
    PATH_MEASURES,
    Pairs,
    SteeredTest,
    SteeringOptions,
    Target,
    need_pairs,
)
from decoders.errors import InputError
from decoders.phrases import _


class TacTest(SteeredTest):
    """The Target Achievement Control test: steer the arm to a pose, and hold it there.

    Each target lies on one or more axes, and has to be held within a tolerance.
    """

    about = About(
        title=_("TAC test"),
        summary=_("Steer the arm to a target, and undo any wrong move."),
        help=HELP,
        kind="test",
        settings=(REPETITIONS, FEEDBACK),
        options=SteeringOptions,
        columns=COLUMNS,
        measures=(COMPLETION_RATE, COMPLETION_TIME, *PATH_MEASURES),
        methods="Targets lay {distances_deg}° away on {joints} of the axes, and had to be held "
        "within {tolerance_deg}° for {hold_s} s.",
        pairs=1,
        many_joints=True,
    )

    def choose_pairs(self, pairs: Pairs, protocol: TaskProtocol) -> Pairs:
        need_pairs(pairs, protocol.joints, "TAC test")
        if min(protocol.distances_deg) <= protocol.tolerance_deg:
            raise InputError(
                "The target covers the start.", "Set distances_deg above tolerance_deg."
            )
        return pairs

    def targets(self) -> list[Target]:
        protocol, targets = self.protocol, []
        for axes in combinations(range(len(self.pairs)), protocol.joints):
            for signs in product((1, -1), repeat=protocol.joints):
                distances_deg = cycle(protocol.distances_deg)
                for _repetition in range(protocol.repetitions):
                    position_deg = np.zeros(len(self.pairs))
                    position_deg[list(axes)] = np.array(signs) * next(distances_deg)
                    targets.append(Target(position_deg, protocol.tolerance_deg))
        return targets

    def inside(self, error_deg: Pose) -> bool:
        return bool(np.abs(error_deg).max() <= self.target.radius_deg)

    def tolerance_deg(self) -> float:
        return self.target.radius_deg

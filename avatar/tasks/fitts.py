"""A Fitts test: two degrees of freedom steer a cursor to a ring of eight targets."""

import math
from itertools import cycle, islice, product

import numpy as np

from avatar.arm.joints import Pose
from avatar.tasks.about import FEEDBACK, REPETITIONS, About
from avatar.tasks.base import Row
from avatar.tasks.measures import COMPLETION_RATE, Measure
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

THROUGHPUT = Measure("throughput_bits_s", _("Throughput"), "bit/s", True)
MOVEMENT_TIME = Measure("completion_time_s", _("Movement time"), "s", False)
RING = np.array([(math.cos(i * math.pi / 4), math.sin(i * math.pi / 4)) for i in range(8)])


class FittsTest(SteeredTest):
    """A Fitts' law test: the person steers a dot to targets of different sizes and distances.

    Movement time is `completion_time_s`: cue to arrival, without the dwell.
    """

    about = About(
        title=_("Fitts test"),
        summary=_("Steer a dot to targets of different sizes."),
        help=HELP,
        kind="test",
        settings=(REPETITIONS, FEEDBACK),
        options=SteeringOptions,
        columns=(*COLUMNS, "distance_deg", "width_deg", "id_bits", "throughput_bits_s"),
        measures=(COMPLETION_RATE, THROUGHPUT, MOVEMENT_TIME, *PATH_MEASURES),
        methods="Targets in a ring of eight lay {distances_deg}° away, were {widths_deg}° wide, "
        "and had to be held for {hold_s} s. Throughput is the mean of log2(D/W + 1) over movement "
        "time.",
        pairs=2,
        for_research=True,
    )

    def choose_pairs(self, pairs: Pairs, protocol: TaskProtocol) -> Pairs:
        need_pairs(pairs, 2, "Fitts test")
        if min(protocol.distances_deg) <= max(protocol.widths_deg) / 2:
            raise InputError(
                "A target covers the start.", "Set distances_deg above half of each width."
            )
        return pairs[:2]

    def targets(self) -> list[Target]:
        sizes = product(self.protocol.distances_deg, self.protocol.widths_deg)
        return [
            Target(direction * distance_deg, width_deg / 2)
            for distance_deg, width_deg in islice(cycle(sizes), self.protocol.repetitions)
            for direction in RING
        ]

    def one_of_each(self) -> list[Target]:
        return self.targets()[: len(RING)]

    def inside(self, error_deg: Pose) -> bool:
        return math.hypot(*error_deg) <= self.target.radius_deg

    def tolerance_deg(self) -> float:
        return self.target.radius_deg / math.sqrt(2)

    def measures(self, completed: bool) -> Row:
        row = super().measures(completed)
        distance_deg, width_deg = math.hypot(*self.target.position_deg), 2 * self.target.radius_deg
        id_bits = math.log2(distance_deg / width_deg + 1)
        row |= {"distance_deg": distance_deg, "width_deg": width_deg, "id_bits": id_bits}
        if isinstance(time_s := row.get("completion_time_s"), float):
            row["throughput_bits_s"] = id_bits / time_s
        return row

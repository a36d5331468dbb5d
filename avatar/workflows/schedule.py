"""A study's design: who takes which conditions, in what order, and on which days."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from avatar.tasks.presets import tasks_of
from avatar.tasks.protocol import Condition, TaskProtocol


@dataclass(frozen=True)
class Part:
    """One session of one subject.

    Attributes:
        protocol: Its task, with its condition's settings.
        place: Of its condition in the subject's order, from 1.
        day: Of its condition's days, from 1.
        sitting: Of all the subject's visits, from 1. Each has a calibration of its own.
        after_days: For a retention test, how long after the sitting before it is due; else 0.
    """

    protocol: TaskProtocol
    condition: Condition
    place: int
    day: int
    sitting: int
    after_days: int = 0


def balanced_order(count: int, number: int) -> list[int]:
    """A row of Williams's design, for the subject with this number.

    Each condition stands in each place, and follows each other one, equally often over `count`
    subjects (twice as many where `count` is odd).
    """
    first = [(i + 1) // 2 if i % 2 else -(i // 2) for i in range(count)]
    row = [(index + number) % count for index in first]
    return row[::-1] if count % 2 and number // count % 2 else row


def group_of(count: int, number: int, seed: int) -> int:
    """A subject's group, by permuted blocks: each run of `count` subjects has one in each."""
    block, place = divmod(number, count)
    dice = random.Random(f"{seed} {block}")
    return sorted(range(count), key=lambda _group: dice.random())[place]


def schedule_of(protocol: TaskProtocol, order: Sequence[Condition]) -> list[Part]:
    """All the sessions of a subject who takes these conditions, in the order of taking them."""
    days, places = range(1, protocol.days + 1), list(enumerate(order, 1))
    if protocol.schedule == "days":
        sittings = [(day, [place]) for place in places for day in days]
    else:
        sittings = [(day, places) for day in days]
    parts = [
        Part(task.under(condition), condition, place, day, sitting)
        for sitting, (day, taken) in enumerate(sittings, 1)
        for place, condition in taken
        for task in tasks_of(protocol)
    ]
    if after_days := protocol.retention.get("after_days"):
        own, when = Condition("", settings=protocol.retention), (days.stop, len(sittings) + 1)
        parts += [
            Part(task.under(condition).under(own), condition, place, *when, after_days)
            for place, condition in places
            for task in tasks_of(protocol)
        ]
    return parts

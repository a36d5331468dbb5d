"""The cafe's levels. Each brings in one skill, and keeps all that came before."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from decoders.phrases import _

# What an order's stars do to the level. Two stars mean that everything arrived whole.
STEPS = (-0.25, -0.1, 0.08, 0.12)
_QUICK_BELOW = 3  # the first levels go three times as fast
_FOOTHOLD = 0.2  # a new level starts this far in, so that one slip does not undo it


@dataclass(frozen=True)
class Level:
    """One level's menu and rules."""

    skill: str
    advice: str
    kinds: tuple[str, ...]  # each order starts with the first of these, or else any
    count: int = 1  # things in an order
    needs: tuple[str, ...] = ()  # it is passed over unless the person has one of these skills
    wait_s: float = 12.0  # for the hand to get ready
    sizes: bool = False  # the third star needs an opening that fits
    fragile: float = 0.0  # the width of the safe forces, as in `Material.eased`
    skills: tuple[str, ...] = ()  # those that the avatar leaves to the person
    patience_s: float = 0.0  # for each thing; 0 is no hurry
    force_bar: bool = True


def _ladder() -> tuple[Level, ...]:
    levels = [Level(_("Open and close"), _("Open the hand, close it, relax, and let go"), ("can",))]

    def then(skill: str, advice: str, kinds: str, **new: Any) -> None:
        level = replace(levels[-1], skill=skill, advice=advice, kinds=tuple(kinds.split()))
        levels.append(replace(level, needs=new.pop("needs", ()), **new))

    joints = ("wrist", "elbow")
    then(_("A firm grip"), _("A full bottle needs a firmer grip"), "bottle can", count=2)
    then(_("Big and small"), _("Open wider for big things"), "orange sugar can bottle", wait_s=8)
    then(
        _("Just wide enough"),
        _("Open only a little wider than the thing"),
        "sugar glass bottle orange",
        sizes=True,
    )
    then(_("Paper cups"), _("Squeeze a cup and it spills"), "cup can orange", fragile=1.4)
    then(_("Eggs"), _("Relax as the fingers touch"), "egg cup sugar glass", fragile=1.2)
    then(
        _("Place the hand"),
        _("Now you bring the hand into position yourself"),
        "orange can glass egg",
        needs=joints,
        skills=joints,
    )
    then(
        _("Pouring"),
        _("Hold the jug firmly, and fill the cup"),
        "jug sugar can egg glass",
        fragile=1.0,
    )
    then(
        _("A second grip"),
        _("Small things need a finer grip"),
        "sugar can pen bottle",
        needs=("grips",),
        skills=(*joints, "grips"),
    )
    then(_("Keys and coins"), _("Thin things need only a small opening"), "key coin cup pen")
    then(
        _("Guests in a hurry"),
        _("Serve before the guest's time runs out"),
        "can cup egg orange glass",
        patience_s=14,
        wait_s=6,
    )
    everything = "cup egg can sugar orange glass bottle key coin jug"
    then(_("Rush hour"), _("Bigger orders, and less time"), everything, count=3, patience_s=10)
    then(
        _("No force bar"),
        _("Judge your grip by the motor's sound"),
        "can glass orange bottle",
        count=2,
        patience_s=0,
        force_bar=False,
    )
    then(_("Eggs by ear"), _("Stop as soon as the sound changes"), "egg cup sugar can")
    then(_("Thin shells"), _("Everything breaks a little sooner"), "egg cup glass", fragile=0.7)
    then(_("Head waiter"), _("All that you have learned"), everything, count=3, patience_s=8)
    return tuple(levels)


LEVELS = _ladder()
TOP_LEVEL = len(LEVELS) - 0.01


def next_level(level: float, stars: int, skills: Collection[str]) -> float:
    """The level after an order. Its whole part indexes `LEVELS`."""
    step = STEPS[stars] * (3 if level < _QUICK_BELOW and STEPS[stars] > 0 else 1)
    after = min(max(level + step, 0.0), TOP_LEVEL)
    if int(after) > int(level):
        after = int(after) + _FOOTHOLD
    return round(playable(after, skills, 1 if step > 0 else -1), 2)


def playable(level: float, skills: Collection[str], way: int = 1) -> float:
    """The nearest level, in this direction, that does not teach a skill the person lacks."""
    while (needs := LEVELS[int(level)].needs) and not set(needs) & set(skills):
        level += way
    return level

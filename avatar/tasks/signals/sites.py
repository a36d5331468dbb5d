"""What the signal-training tasks share: the sites' names, and what is shown of an attempt."""

from dataclasses import dataclass

import msgspec

from avatar.arm.prompt import Gauge, Prompt
from avatar.arm.repertoire import Repertoire
from avatar.tasks.about import Dial
from decoders.controls import Controls, Site
from decoders.decision import Decision
from decoders.phrases import _

Levels = tuple[float, ...]
LIVE = Dial("live", _("Show the signal during each try"), (False, True))
FEEDBACK_METHODS = "The levels were shown after each attempt; also during it: {live}."
# Until the engine has given the task its decoder's controls.
_NO_SITES = Controls(("hand close", "hand open"), (Site(0, 1, 0.1, 0.7), Site(1, 1, 0.1, 0.7)))


class SignalOptions(msgspec.Struct, frozen=True):
    """Without `live`, an attempt is shown only once it is over."""

    live: bool = True


@dataclass(frozen=True)
class AttemptScene:
    """The attempt under way, or else the last one."""

    controls: Controls
    levels: Levels  # now
    trace: tuple[Levels, ...]  # the levels at each step since the cue
    step_s: float
    site: int | None  # the one asked for, if only one is
    wanted: float | None  # the level asked for
    hidden: bool  # nothing of the signal may be shown now
    verdict: str = ""  # how it went, once it is over
    good: bool = False


def sites_of(controls: Controls | None, least: int = 1) -> Controls:
    """A task's controls, or usual ones where its decoder has too few sites."""
    return controls if controls and len(controls.sites) >= least else _NO_SITES


def levels_of(decision: Decision, controls: Controls) -> Levels:
    """A level for each site."""
    return (*decision.levels, 0.0, 0.0)[: len(controls.sites)]


def site_name(site: int, controls: Controls) -> str:
    """What the screens call a site."""
    if len(controls.sites) == 1:
        return _("Your muscle")
    return (_("Closing muscle"), _("Opening muscle"))[site]


def relaxed(levels: Levels, controls: Controls) -> bool:
    """Whether every site is below its threshold."""
    return all(level < site.on for level, site in zip(levels, controls.sites, strict=True))


def gesture_hint(controls: Controls) -> str:
    """How to switch, in a few words."""
    one = len(controls.sites) == 1
    return {
        "none": "",
        "cocontraction": _("Tense both muscles briefly, and let go"),
        "double": _("Twitch twice") if one else _("Twitch one muscle twice"),
        "hold": _("Tense hard, and hold") if one else _("Open hard, and hold"),
    }[controls.switch]


def tense(repertoire: Repertoire, controls: Controls, site: int, gauge: Gauge) -> Prompt:
    """The prompt that asks for a level at one site."""
    return Prompt(repertoire[controls.motions[site]], seen=None, gauge=gauge)

"""The words at the table: what the person could do next, and what is going wrong."""

from dataclasses import dataclass

from avatar.arm.motions import Repertoire, canonical_name
from avatar.arm.prosthesis import GRIPS, OWN, PAIRS, Design, Prosthesis, motion_for
from avatar.tasks.site_training import gesture_hint
from avatar.tasks.tabletop.wearer import Wearer
from decoders.decision import Decision
from decoders.decoder import Controls
from decoders.phrases import _, named
from decoders.recording import SWITCH

MODES = {
    "power": _("Power grip"),
    "pinch": _("Pinch"),
    "chuck": _("Three fingers"),
    "side": _("Key grip"),
    "wrist": _("Wrist"),
    "elbow": _("Elbow"),
}
FUNCTIONS = MODES | {
    "close": _("Close the hand"),
    "open": _("Open the hand"),
    "palm down": _("Turn the palm down"),
    "palm up": _("Turn the palm up"),
    "bend": _("Bend the elbow"),
    "straighten": _("Straighten the elbow"),
    "switch": _("Switch"),
    "nothing": _("Nothing"),
}
MISHAPS = {
    "missed": (_("Missed"), _("Be open as the hand comes down, and close when it is there")),
    "dropped": (_("Dropped"), _("Grip firmly enough, then relax: the hand holds on")),
    "broken": (_("Broken"), _("Close slowly, and relax as the fingers touch")),
    "dented": (_("Dented"), _("Close slowly, and relax as the fingers touch")),
    "spilled": (_("Spilled"), _("Hold it gently, and keep it level")),
    "timeout": (_("Time for the next one"), ""),
    "skipped": (_("Skipped"), ""),
}


def mode_name(design: Design, mode: str) -> str:
    """A joint or grip as the screen names it. A hand's only grip is just the hand."""
    return _("Hand") if design.grips == (mode,) else MODES[mode]


@dataclass(frozen=True)
class Need:
    """One thing that the person has to do with the device.

    `name` and `gap` are as in `TableObservation`. `mode` is the joint that it is done in, if any.
    """

    name: str = ""
    gap: float = 0.0
    mode: str = ""


NOTHING = Need()


def takes_switch(need: Need, wearer: Wearer) -> bool:
    """Whether the controls are on another joint than the need's."""
    device = wearer.device
    if not (wearer.switches and need.name):
        return False
    own = PAIRS.get(need.mode, (need.mode,))
    if device.mode not in PAIRS and set(own) <= set(device.design.controls.values()):
        return False  # it has motions of its own
    return device.mode != need.mode if need.mode else device.mode in PAIRS


def words(
    need: Need, wearer: Wearer, fragile: bool, controls: Controls | None, motions: Repertoire
) -> tuple[str, str]:
    """The large cue for a need, and the hint under it."""
    device = wearer.device
    if not need.name:
        return "", ""
    if takes_switch(need, wearer):
        mode = mode_name(device.design, need.mode) if need.mode else _("Hand")
        motion = motions[motion_for(device.design, SWITCH) or SWITCH]
        how = gesture_hint(controls) if controls else named(motion.hint or motion.name)
        return _("Switch to: {mode}", mode=mode), how
    function = {"let go": "open", "narrow": "close"}.get(need.name, need.name)
    if need.name in PAIRS:
        function = PAIRS[need.name][need.gap < 0]
    cue = {"narrow": _("Not so wide"), "let go": _("Let go")}.get(need.name, FUNCTIONS[function])
    if need.name == "close" and not need.gap:
        cue = _("A little tighter")
    elif need.name == "close" and fragile:
        cue = _("Close gently")
    return cue, _how(device, function, controls, motions)


def _how(device: Prosthesis, function: str, controls: Controls | None, motions: Repertoire) -> str:
    """Names the person's own muscle or motion, where it is not simply the device's."""
    if device.mode in PAIRS and function in PAIRS[device.mode]:
        function = ("close", "open")[PAIRS[device.mode].index(function)]
    motion = motion_for(device.design, function) or motion_for(device.design, "close") or ""
    if not controls:
        plain = OWN.get(canonical_name(motion)) == function and device.mode not in PAIRS
        return "" if plain and function not in GRIPS else named(motions[motion].hint or motion)
    closing = motion == controls.motions[0]
    if closes_itself(controls):
        return _("Relax, and it moves by itself") if closing else _("Tense your muscle")
    if len(controls.sites) == 1:
        return _("Tense your muscle. If it goes the wrong way, relax and tense again")
    return _("Tense your closing muscle") if closing else _("Tense your opening muscle")


def closes_itself(controls: Controls | None) -> bool:
    """Whether one muscle opens the hand, and it closes whenever that relaxes."""
    return controls is not None and len(controls.sites) == 1 and controls.one_site == "closes"


_BOTH_S, _WRONG_S, _SAID_S = 0.5, 1.5, 3.0
_BOTH = _("Both muscles are tense"), _("Tense one, and let the other go loose")
_SWAPPED = _("The hand moves the wrong way"), _("If you meant the other way, the leads are swapped")


class FaultWatch:
    """Notices muscles that work against each other, or against what is needed.

    Attributes:
        words: What to say now; None while all is well.
        both: How often both muscles were tense for too long to be a switch.
    """

    def __init__(self) -> None:
        self.words: tuple[str, str] | None = None
        self.both = 0
        self._both_s = self._wrong_s = self._left_s = 0.0

    def step(
        self,
        decision: Decision,
        step_s: float,
        need: Need,
        device: Prosthesis,
        controls: Controls | None,
    ) -> None:
        """Take one decision. Only direct control with two sites can go wrong in these ways."""
        if not (controls and len(controls.sites) == len(decision.levels) == 2):
            return
        shares = [v / site.on for v, site in zip(decision.levels, controls.sites, strict=True)]
        before_s, tense = self._both_s, min(shares) > max(1.0, 0.6 * max(shares))
        self._both_s = before_s + step_s if tense else 0.0
        self.both += before_s <= _BOTH_S < self._both_s
        does = device.design.controls.get(decision.motion) if device.mode not in PAIRS else None
        if need.name in ("close", "open", "let go") and does in ("close", "open"):
            wrong = (does == "close") != (need.name == "close")
            self._wrong_s = self._wrong_s + step_s if wrong else 0.0
        self._left_s -= step_s
        if self._both_s > _BOTH_S:
            self.words, self._left_s = _BOTH, _SAID_S / 2
        elif self._wrong_s > _WRONG_S:
            self.words, self._left_s, self._wrong_s = _SWAPPED, _SAID_S, _WRONG_S / 2
        elif self._left_s <= 0:
            self.words = None

"""The words on the screen while a thing is handled."""

from avatar.arm.motions import canonical_name
from avatar.arm.prosthesis import Design, motion_for
from avatar.arm.prosthesis.controls import OWN, PAIRS
from avatar.arm.prosthesis.design import GRIPS
from avatar.arm.prosthesis.machine import Prosthesis
from avatar.arm.repertoire import Repertoire
from avatar.tasks.signals.sites import gesture_hint
from avatar.tasks.table.handling import Handling
from avatar.tasks.table.needs import Need, takes_switch
from decoders.controls import Controls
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
_MISHAPS = {
    "knocked": (_("Knocked over"), _("Get the hand ready before the arm reaches")),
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


def words(
    handling: Handling, need: Need, controls: Controls | None, motions: Repertoire
) -> tuple[str, str]:
    """The large cue and the hint under it."""
    stage, device, outcome = handling.stage, handling.device, handling.result.outcome
    if stage == "leave":
        return _MISHAPS.get(outcome or handling.mishap, (_("Well done"), ""))
    if takes_switch(need, handling.wearer):
        mode = mode_name(device.design, need.mode) if need.mode else _("Hand")
        motion = motions[motion_for(device.design, SWITCH) or SWITCH]
        how = gesture_hint(controls) if controls else named(motion.hint or motion.name)
        return _("Switch to: {mode}", mode=mode), how
    if not need.name:
        if stage == "pour":
            return _("Pour"), _("Fill the cup, but not to the brim")
        if stage in ("shape", "reach"):
            return _("Relax"), _("The hand stays as it is")
        if handling.load.harm:
            return _MISHAPS[handling.load.harm]
        return _("Relax"), _("The hand holds on by itself")
    function = {"let go": "open", "narrow": "close"}.get(need.name, need.name)
    if need.name in PAIRS:
        function = PAIRS[need.name][need.gap < 0]
    return _cue(handling, need, function), _how(device, function, controls, motions)


def _cue(handling: Handling, need: Need, function: str) -> str:
    if handling.stage == "pour" and need.name == "wrist":
        return _("Tip the jug") if need.gap > 0 else _("Turn the jug back")
    if need.name == "wrist" and not handling.turn_deg:
        return _("Turn the thumb up")
    if need.name == "narrow":
        return _("Not so wide")
    if need.name == "close" and handling.device.force_n:
        return _("A little tighter")
    if need.name == "close" and handling.load.material.harm_n:
        return _("Close gently")
    return _("Let go") if need.name == "let go" else FUNCTIONS[function]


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

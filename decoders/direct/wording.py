"""Direct control in words: notes and warnings on a calibration, and methods for a paper."""

from collections.abc import Sequence

from decoders.controls import Controls
from decoders.direct.muscle import Muscle
from decoders.errors import Problem
from decoders.phrases import _, named

FOLLOWS = 0.9  # the spill from which a site counts as following the other
TENSE = 0.3  # a threshold that rest has pushed this high


def muscle_name(site: int, count: int) -> str:
    """What the screens call a site's muscle."""
    return _("muscle") if count == 1 else (_("closing muscle"), _("opening muscle"))[site]


def notes(controls: Controls, channels: Sequence[str]) -> tuple[str, ...]:
    """Which motions and sites were taken, and the thresholds."""
    sites = controls.sites
    values = [
        {"channel": channels[site.channel], "on": site.on, "full": site.full, "motion": named(name)}
        for site, name in zip(sites, controls.motions, strict=False)
    ]
    if len(sites) == 2:
        return (
            _(
                "{channel} closes ({motion}): on at {on:.0%}, full speed at {full:.0%}.",
                **values[0],
            ),
            _("{channel} opens ({motion}): on at {on:.0%}, full speed at {full:.0%}.", **values[1]),
        )
    return (
        _("{channel} is the one site: on at {on:.0%}, full speed at {full:.0%}.", **values[0]),
        _("Contractions close and open in turn.")
        if controls.one_site == "alternate"
        else _("A contraction opens the hand, which then closes by itself."),
    )


def methods(controls: Controls, digital: bool) -> str:
    """The sites, motions, switching gesture and law of effort, for a paper."""
    gesture = {
        "none": "",
        "cocontraction": " A co-contraction switched.",
        "double": " A double impulse switched.",
        "hold": " Holding the opening site switched.",
    }[controls.switch]
    sites = "1 site" if len(controls.sites) == 1 else "2 sites"
    motions = " and ".join(controls.motions)
    law = "was full whenever it was on" if digital else "rose linearly between its thresholds"
    return (
        f"This is direct control by thresholds at {sites}, for {motions}.{gesture} "
        f"A site's effort, which sets the speed under proportional control, {law}."
    )


def warnings(muscles: Sequence[Muscle]) -> tuple[Problem, ...]:
    """A site that follows the other, and a rest that was not still."""
    found = [follows(1 - site) for site, muscle in enumerate(muscles) if muscle.spill > FOLLOWS]
    if any(muscle.on >= TENSE for muscle in muscles):
        found.append(
            Problem(
                _("The arm was not quite relaxed at rest, so it takes a firm contraction to move."),
                _("Support the arm, let it go loose, and calibrate again."),
                kind="tense rest",
            )
        )
    return tuple(found)


def follows(site: int) -> Problem:
    """The problem of a site that rises whenever the other does."""
    return Problem(
        (
            _("The closing muscle follows when you open."),
            _("The opening muscle follows when you close."),
        )[site],
        _("Tense more gently, or move the electrodes further apart."),
        kind="site follows",
    )


def never_rose(site: int, count: int) -> Problem:
    """The problem of a calibration in which a muscle stayed at rest."""
    causes = (
        _("The closing muscle never rose above rest."),
        _("The opening muscle never rose above rest."),
    )
    return Problem(
        _("The muscle never rose above rest.") if count == 1 else causes[site],
        _("Check that its electrode sits firmly on the muscle, tense when asked, and try again."),
        kind="muscle never rose",
    )

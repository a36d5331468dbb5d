"""A result in plain sentences, for the person who made it."""

from collections.abc import Sequence

from avatar.analysis import measures as m
from avatar.tasks.about import About
from decoders.phrases import _, ngettext


def main_result(trials: Sequence[m.Trial], task: About, score: int | None, stars: bool) -> str:
    """The first sentence, without its full stop."""
    if not trials:
        return _("No trial was finished, so there is nothing to score")
    done, count = sum(trial["completed"] for trial in trials), len(trials)
    if task.carries_things:
        things = ngettext("{count} thing", "{count} things", count)
        said = _("{done} of {things} arrived whole", done=done, things=things)
    elif task.one_motion:
        asked = ngettext("{count} movement", "{count} movements", count)
        said = ngettext(
            "{count} of {asked} was completed",
            "{count} of {asked} were completed",
            done,
            asked=asked,
        )
    elif task.pairs or task.kind == "game":
        asked = ngettext("{count} target", "{count} targets", count)
        said = ngettext(
            "{count} of {asked} was reached", "{count} of {asked} were reached", done, asked=asked
        )
    else:
        tries = ngettext("{count} try", "{count} tries", count)
        said = _("{done} of {tries} succeeded", done=done, tries=tries)
    if score is None:
        return said
    if stars:
        return ngettext("{said}, for {count} star", "{said}, for {count} stars", score, said=said)
    return ngettext("{said}, for {count:,} point", "{said}, for {count:,} points", score, said=said)


def details(trials: Sequence[m.Trial], scoring: m.Scoring) -> list[str]:
    """Sentences on the leading measures. Those of an unknown task are given by their labels."""
    means = {one.key: value for one in scoring.measures if (value := one.value(trials)) is not None}
    said: list[str] = []
    if m.LEVEL.key in means:
        shown = int(max(m.LEVEL.values(trials)))
        return [_("The game suits its level to the player, and went up to level {n}.", n=shown)]
    if (time_s := means.get(m.TOTAL_TIME.key)) is not None:
        said.append(_("On average each took {time:.1f} seconds from its cue.", time=time_s))
    if (delay_s := means.get(m.DELAY.key)) is not None:
        said.append(_("The arm answered {delay:.2f} seconds after the muscles.", delay=delay_s))
    if (share := means.get(m.FIRST_RIGHT.key)) is not None:
        said.append(_("Its first move was the right one {share:.0%} of the time.", share=share))
    if (share := means.get(m.PATH_EFFICIENCY.key)) is not None:
        said.append(_("The paths were {share:.0%} direct; a straight line is 100%.", share=share))
    if said or m.TOTAL_TIME in scoring.measures:
        return said
    others = [k for k in scoring.measures if k.key in means and k.key != m.COMPLETION_RATE.key]
    return [
        _("{label}: {value}.", label=one.label, value=one.text(means[one.key]))
        for one in others[:2]
    ]

"""A session's result in a few numbers, and in plain sentences for the person who made it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from avatar.analysis import measures as m
from avatar.analysis.caveats import LIVE, doubts, incidents, origin_caveats, origin_of
from avatar.analysis.confusion import TrialDecisions, counts_of, matrix_of, tallies_of, worst_mix_up
from avatar.analysis.words import duration
from avatar.sessions import Session
from avatar.tasks.info import TaskInfo
from decoders.phrases import _, named, ngettext
from decoders.recording import REST

NOTABLE_MIX_UP = 0.1
# The outcomes of a thing that did not arrive whole.
_FAILURES = {
    "broken": _("Broken"),
    "dented": _("Dented"),
    "spilled": _("Spilled"),
    "dropped": _("Dropped"),
    "knocked": _("Knocked over"),
    "missed": _("Missed"),
    "timeout": _("Time ran out"),
    "skipped": _("Skipped"),
}


@dataclass(frozen=True)
class MotionSummary:
    """One motion's means. Shares run from 0 to 1, and None is a measure that no trial gave."""

    name: str
    trials: int
    completion_rate: float | None
    selection_time_s: float | None
    completion_time_s: float | None
    reaction_time_s: float | None
    accuracy: float | None
    total_time_s: float | None = None
    decoder_delay_s: float | None = None


@dataclass(frozen=True)
class Summary:
    """A session's result, as `summarize` gives it.

    Attributes:
        title: The task's or the protocol's.
        origin: "live person", "simulated", "recorded EMG" and so on.
        headline: Sentences for a lay reader, the main result first.
        measures: Pairs of a label and a formatted value, the most important first.
        trials: How many were scored.
        interrupted: How many were interrupted, and so cued again.
        completion_rate: From 0 to 1; None where nothing was scored.
        by_motion: The means of each motion that was asked for.
        confusion: The number of decisions for each pair of (asked, decided).
        score: The points of a game; else None.
        caveats: Sentences on whatever limits these numbers.
        advice: The sentences of `headline` that no measure repeats: the best and hardest motion,
            a mix-up, or that no muscle activity was seen.
    """

    title: str
    origin: str
    headline: tuple[str, ...]
    measures: tuple[tuple[str, str], ...]
    trials: int
    interrupted: int
    completion_rate: float | None
    by_motion: tuple[MotionSummary, ...]
    confusion: Mapping[tuple[str, str], int]
    score: int | None
    caveats: tuple[str, ...]
    advice: tuple[str, ...] = ()


def summarize(session: Session) -> Summary:
    """Work out a session's result: its measures, a few plain sentences, and its caveats.

    Args:
        session: From `avatar.sessions.open_session`. It may be of any task, and unfinished.

    Returns:
        The result. Interrupted trials and practice trials count in no measure.

    Raises:
        InputError: If one of the session's files is missing or damaged.

    Example:
        summary = summarize(open_session("run"))
        print(*summary.headline)
        slowest = max(summary.by_motion, key=lambda motion: motion.total_time_s or 0)
    """
    info, trials, tallies = session.info, m.scored_trials(session), tallies_of(session)
    scoring, origin = m.scoring_of(session), origin_of(info)
    motions = motion_summaries(session)
    points = scoring.find(m.POINTS.key)
    score = round(sum(points.values(trials))) if points else None
    advice = _advice(trials, motions, tallies) if scoring.measures else []
    if scoring.measures:
        first = main_result(trials, scoring.about, score, bool(points and points.total))
        headline = details(trials, scoring) + advice
        measures = _measures(trials, scoring, score)
    else:
        [first, *headline], measures = _unscored(session, motions)
    if origin != LIVE:
        first = _("{result} ({origin})", result=first, origin=origin)
    return Summary(
        m.title_of(session),
        origin,
        (_("{sentence}.", sentence=first), *headline),
        (*measures, (_("Duration"), duration(session.duration_s))),
        len(trials),
        sum(trial.get("outcome") == "interrupted" for trial in session.trials),
        m.COMPLETION_RATE.value(trials) if scoring.measures else None,
        motions,
        counts_of(tallies),
        score,
        (*origin_caveats(info), *incidents(session), *doubts(session)),
        tuple(advice),
    )


def motion_summaries(session: Session) -> tuple[MotionSummary, ...]:
    """One for each motion that has a scored trial, in the protocol's order."""
    groups = m.by_motion(m.scored_trials(session), session.info.protocol.motions)
    order = (m.COMPLETION_RATE, m.SELECTION_TIME, m.COMPLETION_TIME, m.REACTION_TIME, m.ACCURACY)
    return tuple(
        MotionSummary(name, len(own), *(one.value(own) for one in (*order, m.TOTAL_TIME, m.DELAY)))
        for name, own in groups.items()
    )


def best_and_hardest(motions: Sequence[MotionSummary]) -> str:
    """A sentence, by completion rate and then by time. Empty where no motion stands out."""

    def time_s(motion: MotionSummary) -> float:
        return motion.total_time_s or motion.completion_time_s or 0

    ranked = [motion for motion in motions if motion.name != REST]
    ranked.sort(key=lambda one: (-(one.completion_rate or 0), time_s(one)))
    if not ranked:
        return ""
    best, worst = ranked[0], ranked[-1]
    if time_s(worst) <= 1.15 * time_s(best) and worst.completion_rate == best.completion_rate:
        return ""
    return _("Best: {best}. Hardest: {worst}.", best=named(best.name), worst=named(worst.name))


def decision_shares(session: Session) -> dict[str, float]:
    """The share of all decisions that each motion took, the largest first."""
    counts = Counter(session.decisions["motion"].tolist())
    return {name: count / counts.total() for name, count in counts.most_common()}


def _measures(
    trials: Sequence[m.Trial], scoring: m.Scoring, score: int | None
) -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    if points := scoring.find(m.POINTS.key):  # a game that counts them whole has its own name
        rows.append((points.label if points.total else _("Score"), f"{score:,}"))
    for measure in (one for one in scoring.given_by(trials) if one.key != m.POINTS.key):
        text = measure.text(measure.value(trials))
        if measure.key == m.COMPLETION_RATE.key and trials:
            done = sum(trial["completed"] for trial in trials)
            text = _("{rate} ({done} of {trials})", rate=text, done=done, trials=len(trials))
        rows.append((measure.label, text))
    if scoring.about.carries_things:  # after the leading measures, which screens show first
        failed = Counter(trial["outcome"] for trial in trials if not trial["completed"])
        rows[3:3] = [(_FAILURES.get(name, name), str(n)) for name, n in failed.most_common()]
    return rows


def _advice(
    trials: Sequence[m.Trial], motions: Sequence[MotionSummary], tallies: Sequence[TrialDecisions]
) -> list[str]:
    if trials and not any(t.get("muscle_onset_s", True) or t.get("onset_s") for t in trials):
        return [_("We saw no muscle activity.")]
    said = [ranking] if (ranking := best_and_hardest(motions)) else []
    if matrix := matrix_of(tallies):
        asked, decided, share = worst_mix_up(matrix)
        if share >= NOTABLE_MIX_UP:
            said.append(
                _(
                    "The arm took {asked} for {decided} {share:.0%} of the time.",
                    asked=named(asked),
                    decided=named(decided),
                    share=share,
                )
            )
    return said


def _unscored(
    session: Session, motions: Sequence[MotionSummary]
) -> tuple[list[str], list[tuple[str, str]]]:
    length = duration(session.duration_s)
    if m.scoring_of(session).about.collects_emg:
        if not (count := sum(motion.trials for motion in motions)):
            return [_("Recorded {length} of signal", length=length)], []
        kinds = ngettext("{count} motion", "{count} motions", len(motions))
        said = ngettext(
            "Recorded {count} repetition of {motions}",
            "Recorded {count} repetitions of {motions}",
            count,
            motions=kinds,
        )
        return [said], [(_("Motions"), str(len(motions))), (_("Repetitions"), str(count))]
    shares = {name: share for name, share in decision_shares(session).items() if name != REST}
    moving = sum(shares.values())
    sentences: list[str] = [_("Practised freely for {length}", length=length)]
    if shares:
        sentences.append(
            _(
                "The arm was moving {share:.0%} of the time, most of all in {motion}.",
                share=moving,
                motion=named(next(iter(shares))),
            )
        )
    return sentences, [(_("Time moving"), f"{moving:.0%}"), (_("Motions used"), str(len(shares)))]


def main_result(trials: Sequence[m.Trial], task: TaskInfo, score: int | None, stars: bool) -> str:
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
    done = [trial for trial in trials if trial["completed"]]  # the first sentence counts the rest
    if (time_s := m.TOTAL_TIME.value(done)) is not None:
        said.append(_("On average each took {time:.1f} seconds from its cue.", time=time_s))
    if (delay_s := m.DELAY.value(done)) is not None:
        said.append(_("The arm answered {delay:.2f} seconds after the muscles.", delay=delay_s))
    moved = any(trial.get("onset_s") for trial in trials)
    if moved and (share := means.get(m.FIRST_RIGHT.key)) is not None:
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

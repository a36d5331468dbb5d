"""Caveats on a session's numbers: where its EMG came from, mishaps, and reasons to doubt it."""

from collections import Counter
from datetime import datetime

from avatar.analysis.derived_columns import QUICKEST_S, all_trials, count_takes, repeats_takes
from avatar.analysis.measures import scored_trials
from avatar.analysis.stored import events_of, tested_on_training_data
from avatar.sessions import Session
from avatar.sessions.info import Event, SessionInfo
from decoders.phrases import _, join, named, ngettext

LIVE = _("live person")
_PERFORMERS = {
    "simulated": _("simulated"),
    "keys": _("keyboard"),
    "recorded": _("recorded EMG"),
    "replayed": _("replayed EMG"),
}


def origin_of(info: SessionInfo) -> str:
    """A few words that go with every table and figure, such as "simulated, open loop"."""
    marks = [
        _("simulated") if info.simulated else "",
        _PERFORMERS.get(info.performer, ""),
        _("replay") if info.replay_of else "",
        _("open loop") if info.open_loop else "",
    ]
    return join(dict.fromkeys(marks), ", ") or LIVE


def is_replay(info: SessionInfo) -> bool:
    """Whether the EMG was played without regard to this session's cues."""
    return bool(info.replay_of) or info.performer == "replayed"


def started_at(session: Session) -> datetime:
    """When the session began, with its time zone."""
    moment = datetime.fromisoformat(session.info.started)
    return moment if moment.tzinfo else moment.astimezone()


def origin_caveats(info: SessionInfo) -> list[str]:
    """A sentence for each way in which the session was not a person at the screen."""
    said = [
        (info.simulated, _("Simulated: the EMG was made by a computer model, not by a person.")),
        (info.performer == "keys", _("Keyboard: keys chose the motions, not muscles.")),
        (
            info.performer == "recorded",
            _(
                "Recorded EMG: stored repetitions answered the cues. Nobody was watching, so "
                "nobody could correct a mistake or learn."
            ),
        ),
        (
            info.performer == "replayed",
            _("Replayed EMG: a file was played, whatever the cues asked."),
        ),
        (bool(info.replay_of), _("Replay: made from an earlier session.")),
        (info.open_loop, _("Open loop: the EMG was made without sight of these decisions.")),
    ]
    return [text for holds, text in said if holds]


TRAINED_ON = _(
    "The decoder was trained on this same EMG, so the results are too good. Test on other "
    "repetitions."
)


def incidents(session: Session) -> list[str]:
    """What went wrong on the way, a sentence for each kind."""
    info, events = session.info, events_of(session)
    found = [problem.plain for problem in session.problems]
    if tested_on_training_data(session):
        found.append(TRAINED_ON)
    if info.status == "running":
        found.append(_("The session was cut off or is still running: this is what was stored."))
    elif info.status != "finished":
        found.append(named(info.message) or _("The session did not finish."))
    found += _of_trials(session) + _of_signal(session, events)
    commands = {event.code for event in events if event.kind == "command"}
    if "decoder" in commands:
        found.append(_("The control was changed during the session."))
    if info.protocol.adapt or "learn" in commands:
        found.append(_("The trainer learned during the session, so a gain may be its own."))
    if (told := [event for event in events if event.kind == "robot"]) or info.robot:
        found.append(_robot(told))
    return found


def doubts(session: Session) -> list[str]:
    """Why the scored trials say less than their number suggests."""
    trials = scored_trials(session)
    found: list[str] = []
    if count := sum(trial.get("early_onset") == 1 for trial in trials):
        found.append(
            ngettext(
                "{count} trial began within {seconds:g} s of its cue, before anyone can react.",
                "{count} trials began within {seconds:g} s of their cues, before anyone can react.",
                count,
                seconds=QUICKEST_S,
            )
        )
    if repeats_takes(trials) and (takes := count_takes(trials)):
        found.append(
            ngettext(
                "The {trials} trials played {count} distinct take, so repeats get no interval.",
                "The {trials} trials played {count} distinct takes, so repeats get no interval.",
                takes,
                trials=len(trials),
            )
        )
    elif repeats_takes(trials):
        found.append(_("The trials play a few takes over and over, so they get no interval."))
    return found


def _of_trials(session: Session) -> list[str]:
    trials = all_trials(session)
    found: list[str] = []
    if count := sum(trial.get("outcome") == "interrupted" for trial in trials):
        found.append(
            ngettext(
                "{count} interrupted trial: counted apart, and not scored.",
                "{count} interrupted trials: counted apart, and not scored.",
                count,
            )
        )
    if count := sum(trial.get("flag") == "no rest" for trial in trials):
        found.append(
            ngettext(
                "{count} trial began with no rest: the muscles seemed active.",
                "{count} trials began with no rest: the muscles seemed active.",
                count,
            )
        )
    return found


def _of_signal(session: Session, events: list[Event]) -> list[str]:
    info, kinds = session.info, Counter(event.kind for event in events)
    found: list[str] = []
    if kinds["gap"]:
        found.append(
            ngettext(
                "{count} gap in the signal, {seconds:.3g} s lost in all.",
                "{count} gaps in the signal, {seconds:.3g} s lost in all.",
                kinds["gap"],
                seconds=sum(event.lost for event in events) / info.rate_hz,
            )
        )
    if kinds["stall"]:
        found.append(
            ngettext(
                "The signal stalled {count} time; the task waited.",
                "The signal stalled {count} times; the task waited.",
                kinds["stall"],
            )
        )
    failed = {e.channel for e in events if (e.kind, e.code) == ("electrode", "failed")}
    if numbers := sorted(channel + 1 for channel in failed if channel is not None):
        found.append(
            ngettext(
                "Electrode {numbers} failed during the session.",
                "Electrodes {numbers} failed during the session.",
                len(numbers),
                numbers=", ".join(map(str, numbers)),
            )
        )
    if warnings := list(dict.fromkeys(e.text for e in events if e.kind == "warning")):
        found.append(
            ngettext(
                "{count} warning: {first}",
                "{count} warnings. The first: {first}",
                len(warnings),
                first=named(warnings[0]),
            )
        )
    return found


def _robot(events: list[Event]) -> str:
    codes = [event.code for event in events]
    if "armed" not in codes:
        return _("A robot was connected, but never armed.")
    since = [event.text for event in events[codes.index("armed") :] if event.code != "armed"]
    return join([_("A robot mirrored the arm."), *list(dict.fromkeys(since))[:3]])

"""Where a session's EMG came from, and whatever else a reader must know before its numbers."""

from collections import Counter
from datetime import datetime

from avatar.analysis.words import counted, listed
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from decoders.errors import InputError

LIVE = "live person"
_PERFORMERS = {
    "simulated": "simulated",
    "keys": "keyboard",
    "recorded": "recorded EMG",
    "replayed": "replayed EMG",
}


def origin_of(info: SessionInfo) -> str:
    """A few words that go with every table and figure, such as "simulated, open loop"."""
    marks = [
        "simulated" * info.simulated,
        _PERFORMERS.get(info.performer, ""),
        "replay" * bool(info.replay_of),
        "open loop" * info.open_loop,
    ]
    return ", ".join(dict.fromkeys(filter(None, marks))) or LIVE


def is_replay(info: SessionInfo) -> bool:
    return bool(info.replay_of) or info.performer == "replayed"


def started_at(session: Session) -> datetime:
    try:
        moment = datetime.fromisoformat(session.info.started)
    except ValueError as error:
        raise InputError(
            f"{session.folder / 'session.json'} is damaged ('{session.info.started}' is not a "
            "date).",
            "Restore it from a copy.",
        ) from error
    return moment if moment.tzinfo else moment.astimezone()


def origin_caveats(info: SessionInfo) -> list[str]:
    said = [
        (info.simulated, "Simulated: the EMG was made by a computer model, not by a person."),
        (info.performer == "keys", "Keyboard: keys chose the motions, not muscles."),
        (
            info.performer == "recorded",
            "Recorded EMG: stored repetitions answered the cues. Nobody was watching, so nobody "
            "could correct a mistake or learn.",
        ),
        (info.performer == "replayed", "Replayed EMG: a file was played, whatever the cues asked."),
        (bool(info.replay_of), "Replay: worked out again from an earlier session's EMG."),
        (info.open_loop, "Open loop: the EMG was made without sight of these decisions."),
    ]
    return [text for holds, text in said if holds]


def incidents(session: Session) -> list[str]:
    """What went wrong on the way, a sentence for each kind."""
    info, found = session.info, [*session.damage]
    kinds = Counter(event.kind for event in session.events)
    if info.status == "running":
        found.append("The session was cut off or is still running: this is what was stored.")
    elif info.status != "finished":
        found.append(info.message or "The session did not finish.")
    if count := sum(trial.get("outcome") == "interrupted" for trial in session.trials):
        found.append(f"{counted(count, 'interrupted trial')}: counted apart, and not scored.")
    if count := sum("no rest" in str(trial.get("flag")) for trial in session.trials):
        found.append(f"{counted(count, 'trial')} began with no rest: the decoder saw movement.")
    if kinds["gap"]:
        lost_s = sum(event.lost for event in session.events) / info.rate_hz
        found.append(f"{counted(kinds['gap'], 'gap')} in the signal, {lost_s:.3g} s lost in all.")
    if kinds["stall"]:
        found.append(f"The signal stalled {counted(kinds['stall'], 'time')}; the task waited.")
    commands = [event.text for event in session.events if event.kind == "command"]
    if any(text.startswith("decoder") for text in commands):
        found.append("The decoder was changed during the session.")
    if info.protocol.adapt or "learn" in commands:
        found.append("The decoder learned during the session, so a gain may be its own.")
    if failed := _texts(session, "electrode", "failed"):
        names = (text.removeprefix("Electrode ").partition(" has failed")[0] for text in failed)
        found.append(f"Electrode {listed(names)} failed during the session.")
    if warnings := _texts(session, "warning"):
        found.append(f"{counted(len(warnings), 'warning')} from the source. First: {warnings[0]}")
    if info.robot or kinds["robot"]:
        found.append(_robot(session))
    return found


def _robot(session: Session) -> str:
    told = [event.text for event in session.events if event.kind == "robot"]
    if "Robot armed" not in told:
        return "A robot was connected, but never armed."
    since = [text for text in told[told.index("Robot armed") :] if text != "Robot armed"]
    return " ".join(["A robot mirrored the arm.", *list(dict.fromkeys(since))[:3]])


def _texts(session: Session, kind: str, word: str = "") -> list[str]:
    return list(dict.fromkeys(e.text for e in session.events if e.kind == kind and word in e.text))

"""Where and when a session's EMG was made."""

from datetime import datetime

from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from decoders.phrases import _, join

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

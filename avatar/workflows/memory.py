"""Starting a game where the person left off."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from avatar.sessions.people import sessions_in
from avatar.tasks.about import Played
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from decoders.errors import InputError


def with_memory(protocol: TaskProtocol, home: Path, performer: str) -> TaskProtocol:
    """The protocol with the options that its task recalls from the sessions in `home`.

    They are stored with the new session, so it replays without them. A simulated subject's games
    do not count as the person's own, and neither do replays or a study's sessions.
    """
    recall = about(protocol).recall
    if not (recall and protocol.options.get("remember")):
        return protocol
    earlier: list[Played] = []
    for session in sessions_in(home):
        info = session.info
        same = (info.protocol.task, info.performer) == (protocol.task, performer)
        if same and not (info.replay_of or info.condition):
            with suppress(InputError, OSError, ValueError):  # a damaged one loses only itself
                earlier.append((date.fromisoformat(info.started[:10]), session.trials))
    return protocol.adjusted(recall(earlier, date.today()))

"""Running a core on a stored session's EMG and commands, to verify, resume or rebuild it."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path

from threadpoolctl import threadpool_limits

import decoders
from avatar.engine.core import SWAP, Core
from avatar.sessions.info import Event
from avatar.sessions.reader import Session

_MADE_AGAIN = ("cue", "outcome", "electrode")


def play(core: Core, session: Session, piece_s: float) -> Iterator[None]:
    """Feed the whole session, giving way after each piece."""
    emg, piece = session.emg, max(1, round(piece_s * session.info.rate_hz))
    events = deque(event for event in session.events if event.kind not in _MADE_AGAIN)
    with threadpool_limits(1):  # as in the live loop: more threads would add up in another order
        while True:
            while events and events[0].sample <= core.sample:
                _repeat(events.popleft(), core, session.folder)
            stop = min(core.sample + piece, events[0].sample if events else len(emg), len(emg))
            if stop <= core.sample or core.task.done:
                return
            core.feed(emg[core.sample : stop])
            yield


def _repeat(event: Event, core: Core, folder: Path) -> None:
    if event.kind != "command":
        core.note(event.kind, event.text, event.lost, code=event.code, channel=event.channel)
    elif not event.text.startswith(SWAP):
        core.command(event.text)
    else:
        file = Path(event.text.removeprefix(SWAP)).name
        core.swap(decoders.load(folder / file), file)

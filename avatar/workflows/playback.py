"""The frames of a replay, for a window that can seek."""

import bisect
import threading
from typing import TYPE_CHECKING

from avatar.engine.playback import play
from avatar.engine.snapshot import Snapshot
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.storage.logfile import problem_of
from avatar.workflows.replay import replay_core
from decoders.errors import Problem

if TYPE_CHECKING:
    from decoders import Decoder

FRAME_S = 1 / 30


class Playback:
    """Every frame of a replay, made in the background. Another `decoder` makes it open-loop."""

    def __init__(self, session: Session, decoder: "Decoder | None" = None) -> None:
        self.session, self.open_loop = session, decoder is not None
        self._core = replay_core(session, decoder)
        self.info: SessionInfo = self._core.info
        self._frames = [self._core.snapshot()]
        self.problem: Problem | None = None
        self.closed = False
        self._thread = threading.Thread(target=self._make_frames, name="playback", daemon=True)
        self._thread.start()

    @property
    def ready_s(self) -> float:
        """How far the frames have got."""
        return self._frames[-1].time_s

    def at(self, time_s: float) -> Snapshot:
        """The last frame that is ready at or before a time."""
        index = bisect.bisect_right(self._frames, time_s, key=lambda frame: frame.time_s)
        return self._frames[max(index - 1, 0)]

    def close(self) -> None:
        """Stop making frames."""
        self.closed = True
        self._thread.join()

    def _make_frames(self) -> None:
        try:
            for _ in play(self._core, self.session, FRAME_S, swaps=not self.open_loop):
                if self.closed:
                    return
                self._frames.append(self._core.snapshot())
        except Exception as error:
            self.problem = problem_of(error)

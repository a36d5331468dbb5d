"""Estimation of the sampling rate and of lost samples from arrival times.

`RateMeter` measures the real rate. `GapWatch` tells a late burst from a loss after a silence, and
`Shortfall` counts the steady losses of a fixed-rate device. `Intake` runs all three, and gives them
the time as an argument.
"""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

from avatar.sources.devices.link import Chunk

STALL_S = 0.4  # with a read's 50 ms, a stall shows within half a second
GAP_S = 0.3  # a silence this long is either a burst or a loss
SLACK_S = 0.15  # delivery jitter that is not taken for a loss
LONGEST_BURST_S = 2.0
_USUAL_HZ = (
    20,
    25,
    50,
    100,
    125,
    200,
    250,
    256,
    400,
    500,
    512,
    1000,
    1024,
    2000,
    2048,
    4000,
    5000,
    10_000,
    20_000,
)


def round_rate(rate_hz: float) -> float:
    """Round a measured rate to a usual one within 1.5%, or else to three digits.

    The same device then gets the same rate on another day.
    """
    nearest = min(_USUAL_HZ, key=lambda usual: abs(usual - rate_hz))
    return float(nearest if abs(nearest / rate_hz - 1) < 0.015 else f"{rate_hz:.3g}")


class RateMeter:
    """A meter of samples a second, over about ten seconds. Late deliveries do not sway it."""

    def __init__(self) -> None:
        self.rate_hz: float | None = None
        self.span_s = 0.0
        self._marks: deque[tuple[float, int]] = deque(maxlen=100)
        self._total = 0

    def add(self, now_s: float, count: int) -> None:
        marks = self._marks
        if marks and int(now_s * 10) == int(marks[-1][0] * 10):
            marks.pop()  # each tenth of a second keeps its last arrival: the end of a burst
        elif len(marks) >= 4 and marks[-1][0] - marks[0][0] >= 1.5:
            self.span_s = marks[-1][0] - marks[0][0]
            pairs = zip(marks, list(marks)[len(marks) // 2 :], strict=False)
            self.rate_hz = median((n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in pairs)
        self._total += count
        marks.append((now_s, self._total))


class Shortfall:
    """A count of what a device of fixed rate fails to deliver, where no counter shows it.

    Late samples catch up and lost ones do not, so it goes by the least lag in each second.
    """

    SPAN_S, SLACK = 1.0, 0.04  # a smaller shortfall is a clock's error

    def __init__(self) -> None:
        self._last_s: float | None = None
        self._since_s: float | None = None
        self._lag, self._least = 0.0, math.inf  # samples
        self._got = self._doubted = self._owed = 0
        self._share = 0.0

    def feed(self, chunks: list[Chunk], now_s: float, rate_hz: float) -> list[Chunk]:
        """The same chunks, with what is owed spread over them, as its true place is unknown."""
        count = sum(len(chunk.samples) for chunk in chunks)
        if self._last_s is not None:
            self._lag += (now_s - self._last_s) * rate_hz - count - sum(c.lost for c in chunks)
        self._last_s, self._least, self._got = now_s, min(self._least, self._lag), self._got + count
        if self._since_s is None:
            self._since_s = now_s
        elif now_s - self._since_s >= self.SPAN_S:
            self._close_span((now_s - self._since_s) * rate_hz)
        lost = min(self._owed, math.ceil(self._share * count))
        self._owed -= lost
        return [Chunk(chunks[0].samples, chunks[0].lost + lost), *chunks[1:]] if lost else chunks

    def _close_span(self, due: float) -> None:
        missing = round(self._least)
        if missing <= self.SLACK * due:
            self._doubted = 0
        elif not (self._doubted or self._share):
            self._doubted = missing  # once may be a queue that drains later
        else:
            self._owed, self._doubted = self._owed + self._doubted + missing, 0
        self._share = self._owed / self._got
        self._lag -= missing
        self._since_s, self._least, self._got = None, math.inf, 0


@dataclass
class _Silence:
    """A silence that may yet prove to be a burst or a loss."""

    start_s: float
    end_s: float
    heard: bool  # we were listening, so it was the device's silence and not this computer's
    missing_s: float
    gained_s: float  # when the stream last made up ground


class GapWatch:
    """Gap detector that holds back samples after a silence to see if the device catches up.

    If it does, that was a burst, and like silences are allowed for. If not, the missing time
    becomes a count of lost samples, unless the device's own counter already explains it.
    """

    def __init__(self) -> None:
        self.last_s = 0.0
        self._idle_s = 0.0
        self._held: list[Chunk] = []
        self._got = self._counted = 0
        self._silence: _Silence | None = None
        self._bursts: deque[tuple[float, float]] = deque(maxlen=8)
        self._broken = False

    def break_off(self) -> None:
        """The link was lost: whatever comes next follows a gap, however short."""
        self._broken = bool(self.last_s)

    def stall_s(self) -> float:
        """How long a silence may last before it is a stall."""
        recent = [length_s for end_s, length_s in self._bursts if self.last_s - end_s < 10]
        if len(recent) >= 2 or (recent and self.last_s - self._bursts[-1][0] < SLACK_S):
            return 1.3 * max(recent) + SLACK_S
        return STALL_S

    def feed(self, chunks: list[Chunk], now_s: float, rate_hz: float) -> list[Chunk]:
        if not chunks:
            self._idle_s = now_s
        else:
            length_s = now_s - self.last_s
            if not self._silence and self.last_s and (length_s > GAP_S or self._broken):
                heard = self._idle_s - self.last_s > length_s / 2
                self._silence = _Silence(self.last_s, now_s, heard, length_s, now_s)
            self.last_s = now_s
        if not (silence := self._silence):
            return chunks
        self._held += chunks
        self._got += sum(len(chunk.samples) for chunk in chunks)
        self._counted += sum(chunk.lost for chunk in chunks)
        missing_s = self.last_s - silence.start_s - self._got / rate_hz
        if missing_s < silence.missing_s - 0.05:
            silence.missing_s, silence.gained_s = missing_s, now_s

        if self._broken:
            return self._release(max(1, round(missing_s * rate_hz)))
        if missing_s - self._counted / rate_hz < SLACK_S and not self._overcounted(rate_hz):
            length_s = silence.end_s - silence.start_s
            if silence.heard and missing_s < length_s / 2 and length_s <= LONGEST_BURST_S:
                self._bursts.append((now_s, length_s))
            return self._release(None)
        if now_s - silence.gained_s > SLACK_S or now_s - silence.end_s > LONGEST_BURST_S:
            return self._release(max(1, round(missing_s * rate_hz)))
        return []

    def _overcounted(self, rate_hz: float) -> bool:
        """A counter that claims more than the clock allows has started afresh."""
        assert self._silence
        return self._counted / rate_hz > self.last_s - self._silence.start_s + SLACK_S

    def _release(self, lost: int | None) -> list[Chunk]:
        chunks = self._held
        if lost is not None:
            later = sum(chunk.lost for chunk in chunks[1:])
            chunks[0] = Chunk(chunks[0].samples, max(1, lost - later))
        self._held, self._got, self._counted = [], 0, 0
        self._silence, self._broken = None, False
        return chunks

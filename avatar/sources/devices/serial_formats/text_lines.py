"""Parser for numbers printed as text, as for Arduino's serial plotter (`format=text`).

`parse_line` reads one line of plain or labelled values. `TextLines` takes the channels from the
first 20 samples that agree in shape, so boot messages are passed over.
"""

import re
from collections import deque

import numpy as np

from avatar.sources.devices.link import Chunk, StreamInfo, split_at_gaps
from avatar.sources.devices.serial_formats.base import Parser
from decoders.recording import numbered_channels

LONGEST_LINE = 4096
AGREEING_SAMPLES = 20  # more than boot text prints alike
MOST_LINES = 16  # to a sample
_SPACES = bytes.maketrans(b",;\t|[](){}<>\"'", b" " * 14)
_PLAIN = b"0123456789+-.eE "
_NUMBER = rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf|ovf)"
_FIELD = re.compile(
    rb"[ ,;\t|]*(?:(%s)|([^\x00-\x1f,;|:=]{1,40}?) *[:=][ \t]*(%s))(?![^ ,;\t|])"
    % (_NUMBER, _NUMBER),
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(t|ts|time|timestamp|millis|micros|ms|us|index|count)([ _(].*)?", re.I)
_MESSAGE = re.compile(rb"[A-Za-z#][\t -~]*")
_HEX = re.compile(rb"[0-9A-Fx ,;\t]+", re.IGNORECASE)

Labels = tuple[bytes, ...]
Shape = tuple[Labels, int]  # a line's labels, and how many values it has


def parse_line(line: bytes) -> tuple[Labels, list[float]] | None:
    """Labels (none at all, or one a value) and values; None unless all of the line is fields."""
    if len(line) > LONGEST_LINE:
        return None
    if b"," in line and b";" in line.rstrip(b"; "):
        line = re.sub(rb"(?<=\d),(?=\d)", b".", line)
    spaced = line.translate(_SPACES)
    if not spaced.translate(None, _PLAIN):
        try:
            values = list(map(float, spaced.split()))
        except ValueError:
            return None
        return ((), values) if values else None
    line = line.translate(None, b"[]{}<>\"'").rstrip(b" ,;\t|")
    labels, values, at = [], [], 0
    while match := _FIELD.match(line, at):
        labels.append(match[2] or b"")
        values.append(float((match[1] or match[3]).lower().replace(b"ovf", b"nan")))
        at = match.end()
    if not values or at < len(line):
        return None
    return (tuple(labels) if any(labels) else ()), values


class TextLines(Parser):
    """Parser of text samples: one line each, or several whose labels tell them apart."""

    bauds = (115200, 9600, 57600, 230400, 250000, 500000, 1000000, 38400, 19200, 921600, 2000000)

    def __init__(self) -> None:
        super().__init__()
        self._whole = False  # the line being read was heard from its start
        self._header = b""
        self._hex: deque[bytes] = deque(maxlen=2 * AGREEING_SAMPLES)  # of recent lines; else b""
        # Until the shape is known: each recent line, with its shape if it has one.
        self._trial: deque[tuple[bytes, Shape | None]] = deque(
            maxlen=2 * MOST_LINES * AGREEING_SAMPLES
        )
        self._shapes: list[Shape] = []  # of one sample's lines, in order
        self._turn = 0
        self._row: list[float] = []
        self._rows: list[list[float]] = []
        self._losses: list[int] = []
        self._lost = 0

    def feed(self, data: bytes) -> list[Chunk]:
        *lines, rest = (self.pending + data).replace(b"\r", b"\n").split(b"\n")
        self.pending = rest[: LONGEST_LINE + 1]
        self.dropped_bytes += len(rest) - len(self.pending)
        for line in lines:
            whole, self._whole = self._whole, True
            if line and self.stream:
                self._take(line)
            elif line:
                self._study(line, whole)
        if not self._rows:
            return []
        chunks = split_at_gaps(np.array(self._rows), self._losses)
        self._rows, self._losses = [], []
        return chunks

    def _study(self, line: bytes, whole: bool) -> None:
        """Keep lines until their shapes repeat, and then read them as samples."""
        parsed = parse_line(line)
        if not (parsed and whole):
            self._header = b"" if parsed else line
        shape = (parsed[0], len(parsed[1])) if parsed and whole else None
        self._hex.append(line if not parsed and _HEX.fullmatch(line) else b"")
        if not shape:
            self.dropped_bytes += len(line)
            if not self._trial or self._trial[-1][1] is None:
                return  # a long run of words must not push the samples out
        self._trial.append((line, shape))
        shapes = [each for _, each in self._trial if each]
        # Of values in hex, those without a letter would pass for a channel of decimal ones.
        if not (shape and (size := _period(shapes))) or len(set(self._hex) - {b""}) > 1:
            return
        # The channels' order must not depend on which line happened to be heard first.
        cycle = shapes[-size:]
        first = cycle.index(min(cycle, key=_naturally))
        self._shapes = cycle[first:] + cycle[:first]
        self.stream = self._describe()
        places = [at for at, (_, each) in enumerate(self._trial) if each]
        agreeing = places[-size * AGREEING_SAMPLES :]
        start = next(at for at in agreeing if self._trial[at][1] == self._shapes[0])
        for kept, _ in list(self._trial)[start:]:
            self._take(kept)
        self._trial.clear()

    def _take(self, line: bytes) -> None:
        parsed = parse_line(line)
        if parsed and (shape := (parsed[0], len(parsed[1]))) in self._shapes:
            self._add(self._shapes.index(shape), parsed[1])
            return
        self.dropped_bytes += len(line)
        ours = any(label and label in line for labels, _ in self._shapes for label in labels)
        if parsed and (ours or not parsed[0]) and len(self._shapes) == 1:
            self._lost += 1  # a torn line
        elif re.search(rb"\d", line[:LONGEST_LINE]) and (ours or not _MESSAGE.fullmatch(line)):
            self._lost = max(self._lost, 1)  # junk, however many line ends it holds

    def _add(self, turn: int, values: list[float]) -> None:
        if turn != self._turn:
            self._turn, self._row, self._lost = 0, [], max(self._lost, 1)
        if turn == self._turn:
            self._turn, self._row = turn + 1, self._row + values
        if self._turn == len(self._shapes):
            self._rows.append(self._row)
            self._losses.append(self._lost)
            self._turn, self._row, self._lost = 0, [], 0

    def _describe(self) -> StreamInfo:
        own = [label for labels, _ in self._shapes for label in labels]
        count = sum(count for _, count in self._shapes)
        labels = own or re.split(rb"[,;\t]", self._header.strip(b"#,;\t "))
        names = tuple(label.decode(errors="replace").strip(" :") for label in labels)
        readable = all(name and name.isprintable() and "\ufffd" not in name for name in names)
        # A lone line of words before one column is more likely a greeting than a heading.
        if not (readable and len(set(names)) == len(names) == count) or (count == 1 and not own):
            names = numbered_channels(count)
        signals = tuple(at for at, name in enumerate(names) if not _CLOCK.fullmatch(name))
        return StreamInfo(None, names, signals if len(signals) < count else ())


def _period(shapes: list[Shape]) -> int:
    """How many lines make a sample, once the newest samples all agree; else 0."""
    for size in range(1, min(MOST_LINES, len(shapes) // AGREEING_SAMPLES) + 1):
        cycle = shapes[-size:]
        told_apart = size == 1 or (len(set(cycle)) == size and all(each[0] for each in cycle))
        if told_apart and shapes[-size * AGREEING_SAMPLES :] == cycle * AGREEING_SAMPLES:
            return size
    return 0


def _naturally(shape: Shape) -> tuple[bytes, Shape]:
    """A key that puts A2 before A10."""
    return re.sub(rb"\d+", lambda digits: digits[0].zfill(9), b"".join(shape[0])), shape

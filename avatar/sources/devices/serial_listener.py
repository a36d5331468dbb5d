"""Making sense of a serial board that has not sent a sample yet."""

from collections.abc import Iterable

from decoders.errors import Cure, Problem, typed
from decoders.phrases import _

MUTE_S = 15.0  # MyoWare's wireless receiver looks for its sensors for 10 s
BABBLE_S = 10.0  # long enough to try every speed
GARBLED_S = 0.4
LULL_S = 0.3
_PRINTABLE = bytes(range(32, 127)) + b"\r\n\t"


class SerialListener:
    """A judge of what a port has sent: a board slow to start, a mute one, or the wrong speed."""

    def __init__(self, label: str, formats: Iterable[str], mute_cures: Iterable[str] = ()) -> None:
        self._label, self._formats, self._mute_cures = label, ", ".join(formats), tuple(mute_cures)
        self._heard = self._recent = b""  # the newest bytes: at any speed, and at this one
        self._heard_s = self._babbled_s = self._speed_set_s = 0.0
        self._garbled_since_s: float | None = None

    @property
    def status(self) -> str:
        """What the wait is for, once the board has given a sign of life."""
        if not self._heard:
            return ""
        if _noise(self._heard):
            return _("Finding the board's speed…")
        return _("The board is starting…")

    def hear(self, data: bytes, now_s: float) -> None:
        """Take what one read brought, which may be nothing."""
        if now_s - self._heard_s > LULL_S:
            self._recent, self._garbled_since_s = b"", None
        elif data:
            self._babbled_s += now_s - self._heard_s
        if data:
            self._heard, self._heard_s = (self._heard + data)[-200:], now_s
            self._recent = (self._recent + data)[-200:]
            if not (len(self._recent) >= 16 and _noise(self._recent)):
                self._garbled_since_s = None
            elif self._garbled_since_s is None:
                self._garbled_since_s = now_s

    def hopeless(self, now_s: float) -> bool:
        """Whether it has been silent for too long, or has sent too much that is no sample."""
        return now_s - self._heard_s > MUTE_S or self._babbled_s > BABBLE_S

    def wrong_speed(self, now_s: float, dwell_s: float | None) -> bool:
        """Whether to try the next speed: after `dwell_s`, or else after a steady run of noise.

        Boot text is readable and a bootloader's noise is brief, so neither counts.
        """
        if dwell_s is not None:
            wrong = now_s - self._speed_set_s > dwell_s
        else:
            since_s = self._garbled_since_s
            wrong = since_s is not None and self._heard_s - since_s > GARBLED_S
        if wrong:
            self._recent, self._speed_set_s, self._garbled_since_s = b"", now_s, None
        return wrong

    def problem(self) -> Problem:
        """Why no samples came, as far as the bytes show."""
        label = self._label
        kind_of_board = Cure(_("Some boards send only once their kind is chosen."), screen="device")
        if not self._heard:
            cures = self._mute_cures or (
                _("Check its cable and power, and that its sketch is uploaded."),
                kind_of_board,
                typed("Add format=chords, format=spikershield or format=bitalino for those."),
            )
            return Problem(_("No signal from {device}.", device=label), *cures, kind="silent")
        if _noise(self._heard):
            return Problem(
                _("Cannot make out what comes from {device}.", device=label),
                Cure(_("Check that the right kind of board is chosen."), screen="device"),
                typed(f"Set baud= as in its sketch, and format= to one of {self._formats}."),
                kind="garbled",
            )
        lines = self._heard.decode("ascii", "replace").strip().splitlines() or [""]
        words = repr(lines[-2 if len(lines) > 1 and self._heard[-1] not in b"\r\n" else -1][:60])
        if self._babbled_s < 1:
            return Problem(
                _("After {words}, nothing more came from {device}.", words=words, device=label),
                _("Switch its wireless sensors on, if it has any, and press its reset button."),
                kind="silent",
            )
        return Problem(
            _(
                "No samples come from {device}, only text such as {words}.",
                device=label,
                words=words,
            ),
            _("Its sketch should print a line of decimal numbers a sample, as in 512,498."),
            kind="no samples",
        )


def _noise(data: bytes) -> bool:
    return len(data.translate(None, _PRINTABLE)) > len(data) / 5

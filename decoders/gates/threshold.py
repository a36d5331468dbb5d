"""Di Fabio's activity detector."""

from dataclasses import dataclass
from typing import ClassVar

from decoders.parts import Gate
from decoders.recording import Array
from decoders.signal.windows import Windows


@dataclass(eq=False)
class Threshold(Gate):
    """Active when some channel's envelope has stayed above its threshold for all of `window_s`.

    The threshold is the channel's mean at rest plus `deviations` standard deviations.
    """

    window_s: float = 0.032
    deviations: float = 3.0
    needs_envelope: ClassVar[bool] = True

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        rest = windows[labels == 0].map(lambda part: part.envelope[:, :, -1])
        # The margin keeps rounding noise on a flat channel from counting.
        self.state = {"threshold": rest.mean(axis=0) + self.deviations * rest.std(axis=0) + 1e-6}

    def active(self, windows: Windows) -> Array:
        return (windows.envelope.min(axis=2) > self.state["threshold"]).any(axis=1)

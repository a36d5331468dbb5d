"""Driver for the MindRove armband (`mindrove:`), over its own Wi-Fi network.

The maker's SDK copies BrainFlow's interface, so `MindRove` is a small subclass of `BrainFlowBoard`.
It has no `find`, since an armband cannot be found without connecting to it.
"""

from avatar.sources.devices.brainflow import BrainFlowBoard
from avatar.sources.devices.link import Link
from decoders.address import Address
from decoders.errors import InputError, suggest
from decoders.phrases import _
from decoders.recording import Array

OPTIONS = ("ip", "ip_port")
BOARDS = {"armband": "mindrove_wifi", "synthetic": "synthetic"}  # and the SDK's names for them


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    name = address.target.strip().lower() or "armband"
    if name not in BOARDS:
        cause = _("{brand} has no board '{name}'.", brand=MindRove.brand, name=name)
        raise InputError(cause, suggest(name, BOARDS))
    return MindRove(BOARDS[name], address)


class MindRove(BrainFlowBoard):
    """A MindRove armband. Its SDK has BrainFlow's interface, under other names."""

    cure = _("Switch the armband on, join its Wi-Fi network, and let it through the firewall.")
    package, brand = "mindrove", "MindRove"

    def __init__(self, name: str, address: Address) -> None:
        super().__init__(name, address)
        self.label, self._last = _("the MindRove"), 0.0

    def _losses(self, counts: Array) -> list[int]:
        """The armband counts its samples. A count that goes back has wrapped, or begun afresh."""
        if self._name == "synthetic":
            return super()._losses(counts)
        losses = []
        for count in counts.tolist():
            # Samples of one packet may share its count, so the expected one runs on by itself.
            expected = count if self._count is None or count < self._last else self._count + 1
            losses.append(max(round(count - expected), 0))
            self._count, self._last = max(count, expected), count
        return losses

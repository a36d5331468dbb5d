"""Cues and trial events as a Lab Streaming Layer marker stream, for recording beside EEG."""

import socket
import time

from avatar.system.extras import require_lsl
from decoders.errors import InputError

NAME = "myoavatar"
LINGER_S = 0.1


class MarkerOutlet:
    """The stream `myoavatar`, of type Markers. Each marker is stamped as it is sent."""

    def __init__(self) -> None:
        pylsl = require_lsl()
        # A lasting id lets a recorder pick the stream up again in the next session.
        source_id = f"{NAME}-markers-{socket.gethostname()}"
        info = pylsl.StreamInfo(NAME, "Markers", 1, pylsl.IRREGULAR_RATE, "string", source_id)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise InputError(
                "The LSL marker stream did not open.", "Check the network and the firewall."
            ) from error

    def send(self, text: str) -> None:
        """Never waits. Does nothing once closed."""
        if outlet := self._outlet:
            outlet.push_sample([text.encode(errors="replace").decode()])

    def close(self) -> None:
        """End the stream, once what was sent has had time to leave."""
        outlet, self._outlet = self._outlet, None
        if outlet and outlet.have_consumers():
            time.sleep(LINGER_S)  # LSL has no flush, and drops what is unsent when an outlet ends

"""What the robot emulators share: a thread that listens, and a record of what it heard.

The emulators use nothing from the drivers. Angles are degrees from step 2048 or from 1500 µs.
"""

import select
import threading
import time


class Robot:
    def __init__(self, ids):
        self.ids = list(ids)
        self.commands = []  # (perf_counter, {id: degrees}) for each goal received
        self.mistakes = []  # whatever the protocol does not allow, or would let the arm fall
        self.drop_replies = 0
        self.corrupt_replies = 0
        self.received_bytes = 0
        self._thread = None

    def note(self, angles_deg):
        self.commands.append((time.perf_counter(), angles_deg))

    def start(self):
        self.open()
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def unplug(self):
        if self._thread:
            self._running = False
            self._thread.join()
            self._thread = None
            self._close()

    def shut(self):
        self.unplug()

    def _serve(self):
        while self._running:
            if select.select([self.handle], [], [], 0.005)[0]:
                try:
                    self.receive()
                except Exception as error:
                    self.mistakes.append(repr(error))

"""Opening a source in a way that another thread can follow and cancel."""

import threading

from avatar.workflows.connection import Connection
from decoders.errors import InputError
from decoders.phrases import _


class Opening:
    """One attempt to open a source. `usual` says that it is the person's own, known to work."""

    def __init__(self, source: str, usual: bool = False) -> None:
        self.words: str = _("Connecting…")  # what it is waiting for
        self._source, self._usual = source, usual
        self._connection: Connection | None = None
        self._cancelled = threading.Event()

    def run(self) -> Connection:
        """Open the source, which may take seconds. It is closed again if cancelled meanwhile."""
        connection = self._connection = Connection(self._source, tell=self._tell)
        try:
            if not self._cancelled.is_set():
                connection.open()
        except InputError as error:
            if not (self._usual and error.problem.kind == "no port"):
                raise
            cure = _("Plug it in and try again. If it is in another socket, choose it anew.")
            raise InputError(_("Your device was not found."), cure, kind="no port") from error
        if self._cancelled.is_set():
            connection.close()
        return connection

    def cancel(self) -> None:
        """Give up, from any thread."""
        self._cancelled.set()
        if self._connection:
            self._connection.close()

    def _tell(self, words: str) -> None:
        self.words = words

"""Opening and printing a report from the app."""

import base64
import hashlib
import tempfile
import webbrowser
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.widgets import Ui

_PRINT = b"addEventListener('load', () => print())"
_POLICY = b"default-src 'none';"


def report_buttons(
    shell: Shell, ui: Ui, footer: Box, folders: Sequence[Path], out: Path, kind: str | None = None
) -> None:
    for words, icon, printing in (("Open report", "page", False), ("Print", "", True)):
        action = partial(show_report, shell, folders, out, kind, printing) if folders else None
        ui.put(footer, "left", words, action, icon=icon)


def show_report(
    shell: Shell, folders: Sequence[Path], out: Path, kind: str | None, printing: bool
) -> None:
    def work() -> bool:
        from avatar.analysis.report import write_report

        nonlocal out
        try:
            write_report(folders, out, kind)
        except OSError:  # a full or read-only data folder must not hide the results
            out = Path(tempfile.mkdtemp(prefix="myoavatar-")) / out.name
            write_report(folders, out, kind)
        page = out.with_name(f"{out.stem}-print.html") if printing else out
        if printing:
            page.write_bytes(_printing(out.read_bytes()))
        return webbrowser.open(page.resolve().as_uri())

    def done(opened: bool) -> None:
        if opened:
            how = "Your browser shows it" + (", ready to print." if printing else ".")
        else:
            how = "No web browser could be started. Open the file in one to read or print it."
        shell.tell("The report is ready", f"{how} It is saved as\n{out}")

    shell.start("Writing the report…", work, done)


def _printing(page: bytes) -> bytes:
    """The page, made to open the print dialog. Its policy lets only that script run."""
    digest = base64.b64encode(hashlib.sha256(_PRINT).digest())
    allowed = page.replace(_POLICY, _POLICY + b" script-src 'sha256-%s';" % digest, 1)
    return allowed + b"<script>%s</script>\n" % _PRINT

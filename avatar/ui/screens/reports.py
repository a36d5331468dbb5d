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
from decoders.phrases import _, join

_PRINT = b"addEventListener('load', () => print())"
_POLICY = b"default-src 'none';"


def report_buttons(
    shell: Shell,
    ui: Ui,
    footer: Box,
    folders: Sequence[Path],
    out: Path,
    kind: str | None = None,
    printing: bool = True,
) -> None:
    """Draw a button that opens these sessions' report, and with `printing` one to print it."""
    show = partial(show_report, shell, folders, out, kind)
    ui.put(footer, "left", _("Open report"), partial(show, False) if folders else None, icon="page")
    if printing:
        ui.put(footer, "left", _("Print"), partial(show, True) if folders else None)


def show_report(
    shell: Shell, folders: Sequence[Path], out: Path, kind: str | None, printing: bool
) -> None:
    """Write a report, and open it in the web browser."""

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
            how = _("Your browser shows it. It is saved as:")
        else:
            how = _("No web browser could be started. Open this file in one to read or print it:")
        shell.tell(_("The report is ready"), join([how, str(out)], "\n"))

    shell.start(_("Writing the report…"), work, done)


def _printing(page: bytes) -> bytes:
    """The page, made to open the print dialog. Its policy lets only that script run."""
    digest = base64.b64encode(hashlib.sha256(_PRINT).digest())
    allowed = page.replace(_POLICY, _POLICY + b" script-src 'sha256-%s';" % digest, 1)
    return allowed + b"<script>%s</script>\n" % _PRINT

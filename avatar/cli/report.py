"""The commands `report` and `export`."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from avatar.cli.live import Force, say
from decoders.errors import InputError

if TYPE_CHECKING:
    pass

Folders = Annotated[
    list[Path], typer.Argument(metavar="DIR...", help="Session folders, or folders that hold them.")
]
Coded = Annotated[
    bool, typer.Option("--coded", help="Letters for a study's conditions, numbers for subjects.")
]
Unblind = Annotated[
    bool, typer.Option("--unblind", help="Name a blinded study's conditions, from now on.")
]


def report(
    folders: Folders,
    out: Annotated[Path, typer.Option(metavar="F.html", help="The page to write.")],
    kind: Annotated[
        Literal["session", "subject", "study"] | None,
        typer.Option(
            metavar="session|subject|study", help="Chosen from the sessions where it is not given."
        ),
    ] = None,
    coded: Coded = False,
    unblind: Unblind = False,
    force: Force = False,
) -> None:
    """One HTML page on a session, a subject's progress, or a study."""
    from avatar.base.files import check_output

    if out.suffix.lower() in (".pdf", ".docx", ".csv", ".xlsx"):
        raise InputError(
            f"A report is an HTML page, and cannot be written as {out.suffix}.",
            "Give a .html file, and print it from the browser for a PDF.",
            "For tables, use `myoavatar export`.",
        )
    check_output(out, force)
    gc.set_threshold(200_000)  # collecting as often as usual adds a fifth to the time
    from avatar.analysis.report import write_report

    print(f"Report: {write_report(folders, out, kind, say, coded=coded, unblind=unblind)}")


def export(
    folders: Folders,
    out: Annotated[
        Path,
        typer.Option(
            metavar="PATH", help="A folder; or F.csv for the trials, F.edf or F.bdf for EMG."
        ),
    ],
    formats: Annotated[
        str, typer.Option("--format", metavar="LIST", help="Default: csv,edf,svg. Or bdf.")
    ] = "",
    bids: Annotated[
        bool, typer.Option("--bids", help="An EMG-BIDS dataset instead, with no names or dates.")
    ] = False,
    coded: Coded = False,
    unblind: Unblind = False,
    force: Force = False,
) -> None:
    """Tidy CSV tables, EDF+ with the cues as annotations, and the figures as SVG; or EMG-BIDS."""
    from avatar.analysis.export import export_sessions

    chosen = formats.split(",") if formats else ()
    files = export_sessions(
        folders, out, chosen, force, say, bids=bids, coded=coded, unblind=unblind
    )
    print(f"Wrote {files[0]}." if len(files) == 1 else f"Wrote {len(files)} files in {out}.")

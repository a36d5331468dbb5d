"""The command `demo`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.cli import live
from avatar.cli.live import Force
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.engine.live import Engine

SUBJECT = "simulated"
TIME_LAPSE = 6.0
REPETITIONS = 2


def demo(
    headless: live.Headless = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="For the session and its report.")
    ] = None,
    screenshots: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write a picture of every screen. Opens no window."),
    ] = None,
    force: Force = False,
) -> None:
    """A simulated subject calibrates and takes a short Motion Test. Ends with the report."""
    import webbrowser

    from avatar.sessions.info import find_subject, new_folder
    from avatar.sessions.writer import claim_folder

    if screenshots and screenshots.is_file():
        raise InputError(f"{screenshots} is a file.", "Give the name of a folder.")
    if screenshots and not force and any(screenshots.glob("[0-9][0-9]-*.png")):
        raise InputError(f"{screenshots} holds pictures.", "Choose a new folder, or add --force.")
    folder = out or new_folder(find_subject(SUBJECT)[1], "demo")
    claim_folder(folder, force)
    window = live.use_window(headless or bool(screenshots))
    if not _take(folder, window, force):
        print("The demo was closed before its test began.")
        return
    report = _report(folder)
    if screenshots:
        from avatar.ui.tour import write_screenshots

        for path in write_screenshots(screenshots):
            live.say(f"Wrote {path}")
    print(f"Report: {report}")
    if window and _on_a_screen():
        webbrowser.open(report.resolve().as_uri())


def _take(folder: Path, window: bool, force: bool) -> bool:
    """Calibrate, train and test; true if the test began."""
    import tempfile

    from avatar.engine.live import RunOptions
    from avatar.sessions import open_session
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.connection import Connection
    from avatar.workflows.recording import start_calibration
    from avatar.workflows.session import SessionDetails, prepare, run_to_end
    from avatar.workflows.train import train

    protocol = load_protocol("quick").changed(motion_set="antuvan", repetitions=REPETITIONS)
    tests: list[Engine] = []

    def test_after(calibration: "Engine") -> "Engine":
        assert calibration.folder
        live.say("Training the decoder…")
        decoder = train(open_session(calibration.folder).recording()).decoder
        live.say("The simulated subject takes the Motion Test…")
        details = SessionDetails(SUBJECT, folder, force, seed=0)
        tests.append(prepare(connection, protocol, decoder, details, RunOptions(window)))
        return tests[0]

    with tempfile.TemporaryDirectory() as scratch, Connection("sim") as connection:
        live.say("The simulated subject calibrates…")
        run_options = RunOptions(window, TIME_LAPSE if window else math.inf)
        details = SessionDetails(SUBJECT, Path(scratch), seed=0)
        calibration = start_calibration(connection, protocol, details, run_options)
        if window:
            from avatar.ui.window import show_demo

            show_demo(calibration, test_after)
        else:
            run_to_end(calibration)
            run_to_end(test_after(calibration))
    if tests and not tests[0].ended.is_set():  # the window was closed during training
        tests[0].stop()
        tests[0].run()
    for engine in (calibration, *tests):
        if engine.status == "failed" and engine.problem:
            raise InputError(engine.problem)
    return bool(tests)


def _report(folder: Path) -> Path:
    from avatar.analysis.report import write_report
    from avatar.analysis.summary import summarize
    from avatar.sessions import open_session

    summary = summarize(open_session(folder))
    print(" ".join(summary.headline))
    width = max(len(label) for label, _ in summary.measures)
    for label, value in summary.measures:
        print(f"{label:<{width}}  {value}")
    return write_report([folder], folder / "report.html")


def _on_a_screen() -> bool:
    import os

    return os.environ.get("SDL_VIDEODRIVER", "").lower() not in ("dummy", "offscreen")

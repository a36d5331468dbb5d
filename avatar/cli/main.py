"""The `myoavatar` command: the table of subcommands, and errors as plain sentences."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from avatar import __version__
from avatar.cli.demo import demo
from avatar.cli.devices import devices
from avatar.cli.evaluate import evaluate
from avatar.cli.inspect import inspect
from avatar.cli.plugins import plugins
from avatar.cli.record import calibrate, record
from avatar.cli.report import export, report
from avatar.cli.robot import robot
from avatar.cli.study import study
from avatar.cli.test import replay, resume, test
from avatar.cli.train import decode, train
from avatar.storage.logfile import log, problem_of, start_log
from avatar.system.console import interrupt_on_console_close
from decoders.errors import InputError

app = typer.Typer(
    help="A virtual arm driven by EMG. With no command, opens the app.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

COMMANDS: list = [
    demo,
    devices,
    record,
    calibrate,
    inspect,
    test,
    resume,
    replay,
    study,
    report,
    export,
    train,
    decode,
    evaluate,
    robot,
    plugins,
]
for command in COMMANDS:
    app.command()(command)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version:
        print(f"myoavatar {__version__}")
        raise typer.Exit
    start_log()
    log.info(
        "myoavatar %s on %s: %s", __version__, sys.platform, context.invoked_subcommand or "app"
    )
    if context.invoked_subcommand is None:
        from avatar.ui.window import has_display, open_app

        if not has_display():
            raise InputError("The app needs a display.", "Without one, see `myoavatar --help`.")
        open_app()


def main() -> None:
    """Run the command line. A mistake exits with code 2, and a fault of the program's with 1."""
    _leave_ascii()
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    # A request to end, or a closed terminal, is a Ctrl-C: the robot stops and the session closes.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)
    interrupt_on_console_close()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page cannot show every name
    try:
        app(prog_name="myoavatar")
    except Exception as error:
        problem = problem_of(error)
        print(problem, file=sys.stderr)
        sys.exit(1 if problem.kind == "unexpected" else 2)


def _leave_ascii() -> None:
    """In the C locale Python cannot even name a file "Zoë", so start again in its UTF-8 mode."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, sys.orig_argv, os.environ | {"PYTHONUTF8": "1"})

"""The `myoavatar` command: its table of subcommands, `plugins`, and errors as plain sentences."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from avatar import __version__
from avatar.base.log import log, problem_of, start_log
from avatar.base.platform import interrupt_on_console_close
from avatar.cli.demo import demo
from avatar.cli.record import calibrate, devices, inspect, record
from avatar.cli.report import export, report
from avatar.cli.robot import robot
from avatar.cli.study import study
from avatar.cli.test import replay, resume, test
from avatar.cli.train import decode, evaluate, train
from decoders.errors import InputError


def plugins() -> None:
    """List what other installed packages add, and check that each part loads."""
    from avatar.base.settings import PRESETS
    from avatar.recordings.formats.registry import FORMATS
    from avatar.robots import ROBOTS
    from avatar.sources.devices import DEVICES
    from avatar.tasks.registry import TASKS
    from avatar.ui.scenes.registry import SCENES
    from decoders.kinds import KINDS
    from decoders.recipes import DECODERS
    from decoders.registry import Registry, package_of

    registries: list[Registry] = [DECODERS, KINDS, TASKS, SCENES, DEVICES, ROBOTS, FORMATS, PRESETS]
    rows, problems = [], []
    for registry in registries:
        for name, points in registry.offered().items():
            if problem := registry.problem_with(name):
                problems.append(problem)
            else:
                rows.append((registry.noun, name, package_of(points[0])))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for problem in problems:
        print(problem)
    if problems:
        raise typer.Exit(2)
    if not rows:
        print("No plug-in is installed.")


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

"""The command `study`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.cli import live
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.workflows.cohorts import Participant
    from avatar.workflows.study import Study


def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study's folder, new or begun.")],
    protocol: live.ProtocolName = "antuvan-study",
    simulated: Annotated[
        int | None, typer.Option(min=1, max=500, metavar="N", help="Run N simulated subjects.")
    ] = None,
    recorded: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Run the people in DIR/*/calibration.npz and test.npz."),
    ] = None,
    source: live.OptionalSource = None,
    subject: Annotated[str | None, typer.Option(metavar="ID", help="Who is at --source.")] = None,
    repetitions: live.Repetitions = None,
    seed: Annotated[int, typer.Option(min=0, help="For the order of trials.")] = 0,
    side: live.Side = "right",
    jobs: Annotated[int, typer.Option(min=1, help="Subjects of a cohort to run at once.")] = 2,
    robot: live.Robot = None,
    markers: live.Markers = False,
    headless: live.Headless = False,
) -> None:
    """Run a protocol with conditions: on a whole cohort, or one person's next sitting."""
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.cohorts import Participant, recorded_cohort, simulated_cohort
    from avatar.workflows.prepare import SessionDetails
    from avatar.workflows.study import Study

    if [simulated, recorded, source].count(None) != 2 or bool(source) != bool(subject):
        raise InputError("Give one of --simulated N, --recorded DIR, or --source with --subject.")
    plan = load_protocol(protocol)
    plan = plan.changed(repetitions=repetitions or plan.repetitions)
    whole = Study(out, plan, seed, SessionDetails(side=side)).as_begun()
    plan = whole.protocol
    if not (source and subject):
        cohort = recorded_cohort(recorded) if recorded else simulated_cohort(simulated or 0, seed)
        _run_cohort(whole, cohort, jobs)
        return
    new = not whole.place(subject, "").exists()
    [number], left = whole.enrol([subject]), whole.blocks_left(subject)
    if new:  # so that a mistyped name is noticed
        live.say(f"{whole.registered(subject)} is new to this study, as subject {number + 1}.")
    if (known := whole.registered(subject)) != subject:
        live.say(f"Taking '{subject}' for {known}.")
    today = left[:1] if plan.schedule == "days" else left
    run = live.Runner(wait=True, last_block=max(today, default=0))
    with live.live_options(headless, False, robot, markers) as run_options:
        for block in today:
            name = "" if plan.blinded else f": {whole.order(number)[block - 1].name}"
            live.say(f"Part {block} of {len(plan.conditions)}{name}")
            who = Participant(subject, source)
            whole.take(who, number, block, run_options, run, live.waiting, _keep)
    if len(left) > len(today):
        print("That is all for today. On the next day, give the same command.")
    else:
        print(f"{subject} has finished. `myoavatar report` on {out} gives the study's report.")


def _keep(doubts: list[str]) -> bool:
    for doubt in doubts:
        live.say(f"Warning: {doubt}")
    asked = sys.stdin is not None and sys.stdin.isatty()
    return not asked or typer.confirm("Go on with this calibration?", default=True, err=True)


def _run_cohort(whole: "Study", cohort: list["Participant"], jobs: int) -> None:
    from joblib import Parallel, delayed

    from avatar.analysis.report import write_report

    numbers = whole.enrol([who.subject for who in cohort])
    work = (delayed(whole.take_all)(*pair) for pair in zip(cohort, numbers, strict=True))
    live.say(f"Running {len(cohort)} subjects through {len(whole.protocol.conditions)} conditions…")
    for done, _ in enumerate(Parallel(jobs, return_as="generator")(work), 1):
        live.say(f"{done} of {len(cohort)} subjects done")
    folders = sorted(whole.folder.glob("*/block-*"))
    print(f"Report: {write_report(folders, whole.folder / 'report.html', 'study')}")

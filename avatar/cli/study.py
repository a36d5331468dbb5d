"""The command `study`."""

import sys
from datetime import date, timedelta
from functools import partial
from operator import call
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from avatar.cli import live
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.engine.live import RunOptions
    from avatar.workflows.study import Participant, Study, Wait

USUAL_PROTOCOL = "antuvan-study"
_PROTOCOL_HELP = f"A preset or a file. Default: the one that it began with, else {USUAL_PROTOCOL}."
_SEED_HELP = "For the order of trials. Default: the one that it began with, else 0."
_SIDE_HELP = "The arm that is shown. Default: as at the subject's last sitting, else right."


def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study's folder, new or begun.")],
    protocol: Annotated[str | None, typer.Option(metavar="NAME|FILE", help=_PROTOCOL_HELP)] = None,
    simulated: Annotated[
        int | None, typer.Option(min=1, max=500, metavar="N", help="Run N simulated subjects.")
    ] = None,
    recorded: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Run the people in DIR/*/calibration.npz and test.npz."),
    ] = None,
    source: live.OptionalSource = None,
    subject: Annotated[str | None, typer.Option(metavar="ID", help="Who is at --source.")] = None,
    motions: live.Motions = None,
    repetitions: live.Repetitions = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help=_SEED_HELP)] = None,
    side: Annotated[
        Literal["left", "right"] | None, typer.Option(metavar="left|right", help=_SIDE_HELP)
    ] = None,
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Subjects of a cohort to run at once.")
    ] = 2,
    robot: live.Robot = None,
    markers: live.Markers = False,
    send: live.Send = None,
    triggers: live.Triggers = None,
    headless: live.Headless = False,
) -> None:
    """Run a protocol with conditions: on a whole cohort, or one person's next sitting."""
    from avatar.sessions.study import read_register
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.session import SessionDetails
    from avatar.workflows.study import Participant, Study, recorded_cohort, simulated_cohort

    source = source or ("none" if subject and not (simulated or recorded) else None)
    if [simulated, recorded, source].count(None) != 2 or bool(source) != bool(subject):
        raise InputError("Give one of --simulated N, --recorded DIR, or --source with --subject.")
    if not source and (robot or markers or send or triggers):
        live.say("Warning: --robot and --markers do nothing for a simulated or recorded cohort.")
    begun = None if protocol else read_register(out)
    plan = begun.protocol if begun else load_protocol(protocol or USUAL_PROTOCOL)
    plan = live.with_motions(plan, motions)
    plan = plan.changed(repetitions=repetitions or plan.repetitions)
    whole = Study(out, plan, seed, SessionDetails(side=side or "right")).as_begun()
    if source and subject:
        whole = whole if side else whole.on_side_of(subject)
        others = (source, *(condition.decoder for condition in plan.conditions))
        with live.live_options(
            headless, False, robot, markers, send, triggers, others
        ) as run_options:
            _run_sitting(whole, Participant(subject, source), run_options)
    elif recorded:
        _run_cohort(whole, recorded_cohort(recorded), jobs)
    else:
        _run_cohort(whole, simulated_cohort(simulated or 0, whole.chosen_seed()), jobs)


def _run_sitting(whole: "Study", who: "Participant", run_options: "RunOptions") -> None:
    """Run the parts that are due for one person today."""
    from avatar.engine.live import STOPPED

    plan, subject = whole.protocol, who.subject
    new = not whole.place(subject, "").exists()
    [number], left = whole.enrol([subject], conceal=True), whole.blocks_left(subject)
    if new:  # so that a mistyped name is noticed
        live.say(f"{whole.registered(subject)} is new to this study, as subject {number + 1}.")
    if (known := whole.registered(subject)) != subject:
        live.say(f"Taking '{subject}' for {known}.")
    parts = dict(enumerate(whole.parts(number), 1))
    today = [block for block in left if parts[block].sitting == parts[left[0]].sitting]
    earlier = [block for block in parts if today and parts[block].sitting < parts[today[0]].sitting]
    if earlier:
        last, after_days = _day_of(whole, subject, earlier[-1]), parts[today[0]].after_days
        if after_days and date.today() < (due := last + timedelta(after_days)):
            raise InputError(f"{known}'s retention test is due on {due}.", "Come back then.")
        if last == date.today():
            live.say(f"Warning: {known} took a part today, and the protocol asks for one a day.")
    run = live.Runner(wait=True)
    wait: Wait = call
    if run_options.watched:  # the person must not be left without a window, or a Stop button
        from avatar.ui.window import while_waiting

        wait = partial(while_waiting, robot=run_options.robot)
    try:
        for block in today:
            name = "" if plan.blinded else f": {parts[block].condition.name}"
            live.say(f"Part {block} of {len(parts)}{name}")
            run.more = block != today[-1]
            whole.take(who, number, block, run_options, run, live.waiting, _keep, wait)
    except InputError as error:
        if (problem := error.problem).kind != STOPPED.kind:
            raise
        again = "The same command goes on from there."
        raise InputError(problem.cause, *problem.cures, again, kind=problem.kind) from error
    finally:
        if new:
            whole.withdraw(subject)
    if len(left) > len(today):
        print("That is all for today. On the next day, give the same command.")
    else:
        report = f'myoavatar report "{whole.folder}" --out study.html'
        print(f"{known} has finished. For the study's report, run: {report}")


def _day_of(whole: "Study", subject: str, block: int) -> date:
    from avatar.clinic.plans import day_of
    from avatar.sessions.info import read_info

    return day_of(read_info(whole.place(subject, f"block-{block}")))


def _keep(doubts: list[str]) -> bool:
    for doubt in doubts:
        live.say(f"Warning: {doubt}")
    asked = sys.stdin is not None and sys.stdin.isatty()
    return not asked or typer.confirm("Go on with this calibration?", default=True, err=True)


def _run_cohort(whole: "Study", cohort: list["Participant"], jobs: int) -> None:
    from joblib import Parallel, delayed

    from avatar.analysis.report import write_report
    from avatar.workflows.study import other_motions

    numbers = whole.enrol([who.subject for who in cohort])
    for warning in other_motions(cohort, whole.protocol.motions):
        live.say(f"Warning: {warning}")
    if any(one.decoder.lower().startswith(("udp:", "lsl:")) for one in whole.protocol.conditions):
        jobs = 1  # another program serves one subject at a time
    work = (delayed(whole.take_all)(*pair) for pair in zip(cohort, numbers, strict=True))
    live.say(f"Running {len(cohort)} subjects through {len(whole.protocol.conditions)} conditions…")
    for done, _ in enumerate(Parallel(jobs, return_as="generator")(work), 1):
        live.say(f"{done} of {len(cohort)} subjects done")
    folders = sorted(whole.folder.glob("*/block-*"))
    print(f"Report: {write_report(folders, whole.folder / 'report.html', 'study', live.say)}")

"""`myoavatar robot`: check a robot's connection, jog its joints one at a time, and park it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.base.files import check_output
from decoders.errors import InputError
from decoders.writing import write_whole

if TYPE_CHECKING:
    from avatar.robots import Mirror
    from avatar.robots.jog import Jogger
    from avatar.robots.profile import Servo

_LARGEST_JOG_DEG = 45


def robot(
    address: Annotated[
        str,
        typer.Argument(
            metavar="ROBOT",
            help="so101:PORT, dynamixel:PORT, ability:PORT, maestro:PORT, ssc32:PORT, "
            "firmata:PORT or udp:HOST:PORT, each with an optional ?profile=FILE.",
        ),
    ],
    jog: Annotated[
        list[str] | None,
        typer.Option(metavar="JOINT", help="Move this joint or servo, or 'all', out and back."),
    ] = None,
    by: Annotated[float, typer.Option(help="How far to jog, in degrees.")] = 10.0,
    interactive: Annotated[
        bool, typer.Option("--interactive", help="Ask before each jog, and which way it went.")
    ] = False,
    park: Annotated[bool, typer.Option("--park", help="End in the parking pose.")] = False,
    torque_off: Annotated[
        bool, typer.Option("--torque-off", help="Fold the arm, then switch its motors off.")
    ] = False,
    save: Annotated[
        Path | None, typer.Option(help="Write the profile, with the directions that you corrected.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the --save file.")] = False,
) -> None:
    """Check a robot's connection, jog its joints one at a time, or park it."""
    from avatar.robots import open_robot
    from avatar.robots.jog import find_servo

    if not 1 <= abs(by) <= _LARGEST_JOG_DEG:
        raise InputError(
            f"--by {by:g} won't do.", f"Give 1 to {_LARGEST_JOG_DEG} degrees, either way."
        )
    if save:
        check_output(save, force)
    mirror = open_robot(address)
    try:
        profile = mirror.driver.profile
        names = jog or (["all"] if interactive else [])
        servos = profile.servos if "all" in names else [find_servo(profile, n) for n in names]
        if torque_off and not (
            mirror.driver.releases and profile.arm and profile.arm.rests_when_parked
        ):
            raise InputError(
                "This robot has no pose in which it is known to rest without torque.",
                "Support the arm, and switch its power off.",
            )
        _describe(mirror)
        if not (servos or park or torque_off):
            print("Nothing was moved. Add --interactive to check each joint's direction.")
        wrong = _check_directions(mirror, servos, by, interactive) if servos else []
        _keep_directions(mirror, wrong, save)
        if wrong and (park or torque_off):
            print("It was not parked: with a wrong direction it would fold the wrong way.")
        elif park or torque_off:
            _park(mirror, torque_off)
    finally:
        mirror.close(park=False)


def _warn(words: str) -> None:
    print(words, "Ctrl-C stops.", flush=True)


def _describe(mirror: "Mirror") -> None:
    from avatar.arm.motions import single_motions

    driver = mirror.driver
    how = "Connected" if driver.answers else "Ready to send (nothing answers to confirm it)"
    print(
        f"{how}: {driver.label} at {driver.address.target}, {driver.rate_hz:.0f} updates a second."
    )
    measured_deg = dict(zip(mirror.servos, mirror.measured_deg, strict=False))
    rows = [("Servo", "Id", "Follows", "Sign", "Range", "Top speed", "Now")]
    for servo, (low, high) in zip(driver.servos, driver.ranges_deg, strict=True):
        now_deg = measured_deg.get(servo.name)
        rows.append(
            (
                servo.name,
                str(servo.id),
                servo.joint or "nothing",
                f"{servo.sign:+}" + ", reversed" * servo.reversed,
                f"{low:.0f}° to {high:.0f}°",
                f"{servo.speed_deg_s:g}°/s",
                "unknown" if now_deg is None else f"{round(now_deg)}°",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for shortcoming in mirror.shortcomings(single_motions()):
        print(shortcoming)
    for problem in mirror.status.problems:
        print(f"Warning: {problem}")


def _check_directions(
    mirror: "Mirror", servos: list["Servo"], by_deg: float, interactive: bool
) -> list["Servo"]:
    """Jog each servo from the middle pose. Gives those that went the wrong way."""
    from avatar.robots.jog import Jogger

    jogger, wrong = Jogger(mirror, _warn), []
    if interactive and not typer.confirm("Move slowly to the middle pose first?", default=True):
        return []
    print("It moves to its middle pose. Ctrl-C stops.", flush=True)
    jogger.centre()
    for servo in servos:
        if interactive and not typer.confirm(f"Move {servo.name}?", default=True):
            continue
        _jog(jogger, servo, by_deg)
        if interactive and not typer.confirm("Did it go that way first?", default=None):
            wrong.append(servo)
    return wrong


def _jog(jogger: "Jogger", servo: "Servo", by_deg: float) -> None:
    move = jogger.plan(servo, by_deg)
    turn_deg = move.to_deg - move.from_deg
    print(
        f"{servo.name} turns {turn_deg:+.0f}° and back. Watch: {move.looks} Ctrl-C stops.",
        flush=True,
    )
    allowed_deg, measured_deg = jogger.perform(move)
    if abs(allowed_deg - turn_deg) > 1:
        print(f"It turned only {allowed_deg:+.0f}°, to keep clear of the table and itself.")
    if measured_deg is not None:
        short = " Something may block it." if abs(measured_deg) < abs(allowed_deg) / 2 else ""
        print(f"It measured {measured_deg:+.0f}°.{short}")


def _keep_directions(mirror: "Mirror", wrong: list["Servo"], save: Path | None) -> None:
    if save:
        write_whole(save, mirror.driver.profile.corrected(wrong).as_toml().encode())
        print(f"Wrote {save}. Use it by adding ?profile={save} to the robot's address.")
    elif wrong:
        for servo in (each.turned_round() for each in wrong):
            key = f"reversed = {servo.reversed}".lower() if servo.part else f"sign = {servo.sign}"
            print(f"Set {key} for {servo.name} in the profile.")
        print("Or run this again with --save FILE, which writes the corrected profile.")


def _park(mirror: "Mirror", torque_off: bool) -> None:
    from avatar.robots.jog import Jogger

    if not (torque_off and mirror.can_release):
        print("It moves slowly to its parking pose. Ctrl-C stops.", flush=True)
        Jogger(mirror, _warn).park()
    if torque_off:
        Jogger(mirror).release()
    print(mirror.status.why)

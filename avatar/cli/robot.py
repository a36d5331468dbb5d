"""`myoavatar robot`: check a robot's connection, and jog its joints one at a time."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.storage.folders import check_output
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
            help="so101:PORT, dynamixel:PORT, maestro:PORT, ssc32:PORT, firmata:PORT or "
            "udp:HOST:PORT, each with an optional ?profile=FILE.",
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
    save: Annotated[
        Path | None, typer.Option(help="Write the profile, with the signs that you corrected.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the --save file.")] = False,
) -> None:
    """Check a robot's connection, and jog its joints one at a time."""
    from msgspec.structs import replace

    from avatar.robots import open_robot
    from avatar.robots.jog import Jogger, find_servo

    if not 1 <= abs(by) <= _LARGEST_JOG_DEG:
        raise InputError(
            f"--by {by:g} won't do.", f"Give 1 to {_LARGEST_JOG_DEG} degrees, either way."
        )
    if save:
        check_output(save, force)
    mirror = open_robot(address)
    wrong: list[Servo] = []
    try:
        jogger = Jogger(mirror)
        profile = jogger.driver.profile
        names = jog or (["all"] if interactive else [])
        servos = profile.servos if "all" in names else [find_servo(profile, n) for n in names]
        _describe(mirror, jogger)
        if not servos:
            print("Nothing was moved. Add --interactive to check each joint's direction.")
        elif jogger.driver.jumps_at_first:
            print("Stand clear: idle servos first jump to their start pose, at full speed.")
        for servo in servos:
            if interactive and not typer.confirm(f"Move {servo.name}?", default=True):
                continue
            _jog(jogger, servo, by)
            if interactive and not typer.confirm("Did it go that way first?", default=None):
                wrong.append(servo)
    finally:
        mirror.close(park=False)
    if save:
        mended = [replace(s, sign=-s.sign) if s in wrong else s for s in profile.servos]
        write_whole(save, replace(profile, servos=mended).as_toml().encode())
        print(f"Wrote {save}. Use it by adding ?profile={save} to the robot's address.")
    elif wrong:
        for servo in wrong:
            print(f"Set sign = {-servo.sign} for {servo.name} in the profile.")
        print("Or run this again with --save FILE, which writes the corrected profile.")


def _describe(mirror: "Mirror", jogger: "Jogger") -> None:
    driver = jogger.driver
    how = "Connected" if driver.answers else "Ready to send (nothing answers to confirm it)"
    print(
        f"{how}: {driver.label} at {driver.address.target}, {driver.rate_hz:.0f} updates a second."
    )
    rows = [("Servo", "Id", "Follows", "Sign", "Range", "Top speed", "Now")]
    for servo, (low, high) in zip(driver.servos, driver.ranges_deg, strict=True):
        now_deg = jogger.measured_deg.get(servo.name)
        rows.append(
            (
                servo.name,
                str(servo.id),
                servo.joint or "nothing",
                f"{servo.sign:+}",
                f"{low:.0f}° to {high:.0f}°",
                f"{servo.speed_deg_s:g}°/s",
                "unknown" if now_deg is None else f"{round(now_deg)}°",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if mirror.missing_joints:
        print(f"The robot lacks these joints of the avatar: {', '.join(mirror.missing_joints)}.")
    for warning in mirror.status.warnings:
        print(f"Warning: {warning}")


def _jog(jogger: "Jogger", servo: "Servo", by_deg: float) -> None:
    move = jogger.plan(servo, by_deg)
    turn_deg = move.to_deg - move.from_deg
    print(
        f"{servo.name} turns {turn_deg:+.0f}° and back. You should see {move.looks}. Ctrl-C stops.",
        flush=True,
    )
    measured_deg = jogger.perform(move)
    if measured_deg is not None:
        short = " Something may block it." if abs(measured_deg) < abs(turn_deg) / 2 else ""
        print(f"It measured {measured_deg:+.0f}°.{short}")

"""Whatever a robot answers, the result is a reading or a clear refusal, and it comes in time."""

import random

import pytest

from avatar.robots import ROBOTS, open_robot
from avatar.robots.drivers import ability, servo_bus
from avatar.robots.drivers.feetech import load_calibration
from decoders.errors import InputError
from tests.robots.rig import wait

SERIAL = [kind for kind in ROBOTS if kind != "udp"]
MARKS = [
    b"\xff\xff",
    b"\xff\xff\xfd\x00",
    b"\xff\xff\xfd\xfd",
    b"\x7e",
    b"\x7d",
    b"\xf0",
    b"\xf7",
    b"\x55",
]


def mangled(data, dice):
    at, end = sorted(dice.randrange(len(data) + 1) for _ in range(2))
    return dice.choice(
        [
            data[:at],
            data[at:],
            data[:at] + dice.randbytes(end - at) + data[end:],
            data[:at] + dice.choice(MARKS) + data[at:],
            data[:at] + bytes([dice.choice([0, 1, 0x7F, 0xFF])]) + data[at + 1 :],
            data * 2,
            dice.randbytes(dice.randrange(300)),
        ]
    )


def test_the_parsers_take_any_bytes():
    dice = random.Random(0)
    for _ in range(3000):
        parts = [dice.choice([*MARKS, dice.randbytes(dice.randrange(6))]) for _ in range(12)]
        data = b"".join(parts)
        for reply in [*servo_bus.replies_1(data), *servo_bus.replies_2(data)]:
            assert reply.data in data
        assert ability.parse(data) is None


def survives(rig):
    """Connect, arm and follow. Gives whether it got as far as moving."""
    began_s = rig.simulation.now_s
    try:
        rig.mirror = mirror = open_robot(rig.robot.address)
    except InputError as refusal:
        assert refusal.problem.cures and rig.simulation.now_s < began_s + 10
        return False
    mirror.arm()
    wait(0.25 if rig.robot.reads_position else 3.25)  # hobby servos wait for people to stand clear
    assert mirror.status.why.kind != "driver", mirror.status.why.plain
    mirror.close(park=False)
    return bool(mirror.drain())


@pytest.mark.parametrize("kind", SERIAL)
def test_mangled_replies_end_in_a_reading_or_a_refusal(rigs, kind):
    rig, dice, outcomes = rigs(kind), random.Random(1), []
    reply = rig.robot.reply
    for share in [0.05, 0.3, 0.6, 1] * 4:
        rig.robot.reply = lambda d, share=share: reply(
            mangled(d, dice) if dice.random() < share else d
        )
        outcomes.append(survives(rig))
    assert any(outcomes)
    rig.robot.mistakes.clear()  # replies without a checksum can mislead


@pytest.mark.parametrize("kind", ["so101", "dynamixel"])
def test_so_do_sound_packets_with_nonsense_in_them(rigs, kind):
    rig, dice, outcomes = rigs(kind), random.Random(2), set()
    status = rig.robot.status
    for share in [0.002, 0.01, 0.05, 0.3] * 8:

        def nonsense(id_, data, share=share):
            odd = (dice.choice([0, 1, 255, dice.randrange(256)]) for _ in data)
            return status(id_, bytes(next(odd) if dice.random() < share else b for b in data))

        rig.robot.status = nonsense
        rig.place([0] * 6)
        outcomes.add(survives(rig))
    assert outcomes == {True, False}
    rig.robot.mistakes.clear()


def test_a_mangled_calibration_file_is_read_or_refused(tmp_path):
    entry = b'{"id": 6, "drive_mode": 0, "homing_offset": -120, "range_min": 20, "range_max": 3470}'
    dice, path, refused = random.Random(3), tmp_path / "arm.json", 0
    for text in [b"[" * 10**5, *(mangled(b'{"gripper": %b}' % entry, dice) for _ in range(200))]:
        path.write_bytes(text)
        try:
            assert all(e.range_min < e.range_max for e in load_calibration(str(path), []).values())
        except InputError as refusal:
            refused += bool(refusal.problem.cures)
    assert refused > 150

"""Our bytes beside those of the makers' libraries, and their libraries against our emulators."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.robots import ROBOTS
from avatar.robots.drivers.base import SerialLink
from avatar.robots.profile import load_profile
from decoders.address import Address

SDKS = {"so101": ("scservo_sdk", 0), "dynamixel": ("dynamixel_sdk", 2.0)}
# Goal, torque, and the span that is read at each update, from the makers' register tables.
REGISTERS = {"so101": ((42, 2), (40, 1), (40, 24)), "dynamixel": ((116, 4), (64, 1), (124, 23))}


class Tape:
    """Stands in for a port, in any of the libraries, and keeps what is written."""

    is_using = False

    def __init__(self):
        self.written = []

    def write(self, data):
        self.written.append(bytes(data))
        return len(data)

    writePort = write

    def clearPort(self):
        pass

    def setPacketTimeout(self, length):
        pass


def sdk_for(kind):
    module, protocol = SDKS[kind]
    return pytest.importorskip(module, reason=f"needs {module}"), protocol


def driver_for(kind, port="x"):
    return ROBOTS[kind](Address.parse(f"{kind}:{port}"), load_profile(kind))


def sync_write(kind, register, values):
    (sdk, protocol), tape = sdk_for(kind), Tape()
    group = sdk.GroupSyncWrite(tape, sdk.PacketHandler(protocol), *register)
    for id_, value in values.items():
        assert group.addParam(id_, list(value.to_bytes(register[1], "little")))
    group.txPacket()
    return tape.written[0]


@pytest.mark.parametrize("kind", SDKS)
@given(st.dictionaries(st.integers(0, 252), st.integers(0, 4095), min_size=1, max_size=12))
def test_goals_are_the_sdks_bytes(kind, goals):
    driver, tape = driver_for(kind), Tape()
    driver._registers.link = tape
    driver._registers.write(driver.goal, goals)
    assert tape.written == [sync_write(kind, REGISTERS[kind][0], goals)]


@pytest.mark.parametrize("kind", SDKS)
def test_a_real_arming_sends_the_sdks_bytes(kind, rigs, monkeypatch):
    rig, sent, write = rigs(kind), [], SerialLink.write
    monkeypatch.setattr(
        SerialLink, "write", lambda link, data: sent.append(data) or write(link, data)
    )
    rig.arm()
    (sdk, protocol), tape, (goal, torque, state) = sdk_for(kind), Tape(), REGISTERS[kind]
    group = sdk.GroupSyncRead(tape, sdk.PacketHandler(protocol), *state)
    for id_ in range(1, 7):
        group.addParam(id_)
    group.txPacket()
    read = sent.index(tape.written[0])
    aim = sent.index(sync_write(kind, goal, dict.fromkeys(range(1, 7), 2048)))
    switch_on = sent.index(sync_write(kind, torque, dict.fromkeys(range(1, 7), 1)))
    assert read < aim < switch_on


@pytest.mark.parametrize("kind", SDKS)
def test_the_sdk_can_drive_the_emulator(kind, real_rigs):
    robot, (sdk, protocol), (goal, torque, state) = (
        real_rigs(kind).robot,
        sdk_for(kind),
        REGISTERS[kind],
    )
    port = sdk.PortHandler(str(robot.port))
    assert port.openPort()
    port.setPacketTimeout = lambda _: port.setPacketTimeoutMillis(10_000)
    for register, value in [(goal, 2048), (torque, 1), (goal, 1023)]:
        port.writePort(sync_write(kind, register, {2: value}))
    group = sdk.GroupSyncRead(port, sdk.PacketHandler(protocol), *state)
    group.addParam(1)
    group.addParam(2)
    assert group.txRxPacket() == sdk.COMM_SUCCESS
    assert [group.getData(id_, robot.POSITION[0], goal[1]) for id_ in (1, 2)] == [2048, 1023]
    port.closePort()


@pytest.mark.parametrize(
    ("kind", "reply"),
    [("so101", "FFFF0104000008F2"), ("dynamixel", "FFFFFD000108005500000800001C38")],
)
@given(noise=st.binary(max_size=6), bit=st.integers(0, 63))
def test_a_reply_is_found_after_noise_and_refused_when_spoiled(kind, reply, noise, bit):
    sound, replies = bytes.fromhex(reply), ROBOTS[kind].framing.replies
    found = list(replies(noise + sound))[-1]
    assert (found.id, found.error, int.from_bytes(found.data, "little")) == (1, 0, 2048)
    spoiled = bytearray(sound)
    spoiled[-1 - bit // 8] ^= 1 << bit % 8
    assert not list(replies(bytes(spoiled)))


def test_dynamixel_data_that_looks_like_a_header_is_stuffed(rigs):
    data = b"\xff\xff\xfd\x00"
    assert b"\x83\xff\xff\xfd\xfd\x00" in ROBOTS["dynamixel"].framing.packet(0x83, data)
    (reply,) = ROBOTS["dynamixel"].framing.replies(rigs("dynamixel").robot.status(1, data))
    assert reply.data == data


def test_firmata_bytes_are_those_of_pyfirmata():
    pyfirmata = pytest.importorskip("pyfirmata2")

    class Board(pyfirmata.Board):
        __init__ = __del__ = lambda _: None

    board, tape = Board(), Tape()
    board.sp = tape
    board.digital = {pin: pyfirmata.Pin(board, pin, pyfirmata.DIGITAL) for pin in range(14)}
    driver = driver_for("firmata")
    pulses_us = [600, 1023, 1024, 1500, 2000, 2400]
    for servo, pulse_us in zip(driver.servos, pulses_us, strict=True):
        board.servo_config(servo.id, 544, 2400, pulse_us)
    driver._idle = {servo.id for servo in driver.servos}
    assert driver._command(pulses_us) == b"".join(tape.written)


def test_the_maestro_command_is_the_example_in_pololus_guide():
    assert driver_for("maestro")._command([1500] * 6)[8:12] == bytes([0x84, 0x02, 0x70, 0x2E])

"""The conformance suite for robots, and the base of the emulators that it runs against."""

import select
import threading
import time

import pytest
from msgspec.structs import replace

from avatar.arm.joints import NAMES, REST_POSE
from avatar.robots import ROBOTS, open_robot
from avatar.robots.jog import find_servo
from avatar.robots.profile import load_profile
from decoders.errors import InputError


class Robot:
    """An emulated robot: a thread that listens, and a record of what it heard.

    Write it from the maker's protocol, with nothing from the driver. It is made with a folder of
    its own, and defines these:

    - `kind`, the driver's name, and `address`, the ROBOT text that reaches this emulator;
    - `open()`, which sets `handle` to something that `select` takes, and `_close()`;
    - `receive()`, which reads from `handle`, calls `note` for each goal, and withholds a reply
      while it counts `drop_replies` down;
    - `reads_position`, whether it tells its angles, and `touched`, whether it was told to move;
    - `angle_deg(id)`, `holds(id)` and `place(id, angle_deg)` for each servo.
    """

    joint = "forearm_pronation"  # one whose servo is at its offset when the avatar rests
    turned_deg = 4.0  # that servo's angle when the joint has turned by 4°
    resumes_within_deg: float | None = 0.1  # of where it was unplugged; None if it moves meanwhile

    def __init__(self, ids):
        self.ids = list(ids)
        self.commands = []  # (perf_counter, {id: degrees}) for each goal received
        self.mistakes = []  # whatever the protocol does not allow, or would let the arm fall
        self.drop_replies = 0
        self.corrupt_replies = 0
        self.received_bytes = 0
        self._thread = None

    def note(self, angles_deg):
        self.commands.append((time.perf_counter(), angles_deg))

    def start(self):
        self.open()
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def unplug(self):
        if self._thread:
            self._running = False
            self._thread.join()
            self._thread = None
            self._close()

    def shut(self):
        self.unplug()

    def _serve(self):
        while self._running:
            if select.select([self.handle], [], [], 0.005)[0]:
                try:
                    self.receive()
                except Exception as error:
                    self.mistakes.append(repr(error))


class RobotSuite:
    """The pytest tests that every robot's driver must pass, against an emulator of its protocol.

    Attributes:
        emulators: A subclass of `Robot` for each driver.
        unanswered: A pattern that the error matches when nothing answers.

    Example:
        class TestMine(RobotSuite):
            emulators = [MyEmulator]
    """

    emulators = ()
    unanswered = ""

    def pytest_generate_tests(self, metafunc):
        assert self.emulators, "Give the suite `emulators`."
        kinds = [emulator.kind for emulator in self.emulators]
        if "answering_rig" in metafunc.fixturenames:
            kinds = [kind for kind in kinds if ROBOTS[kind].answers]
        metafunc.parametrize("kind", kinds)

    @pytest.fixture
    def real_rig(self, kind, tmp_path):
        """A rig with threads and the real clock."""
        emulator = next(one for one in self.emulators if one.kind == kind)
        rig = RobotRig(emulator(tmp_path), tmp_path)
        yield rig
        rig.close()
        assert rig.robot.mistakes == []

    @pytest.fixture
    def rig(self, real_rig):
        """A rig for the tests that may also run in simulated time."""
        return real_rig

    @pytest.fixture
    def answering_rig(self, rig):
        """A rig for the tests that leave out a robot that never answers."""
        return rig

    def test_it_is_left_alone_until_armed_then_follows_and_parks(self, rig):
        rig.pose = pose(**{rig.joint: 4})
        mirror = rig.open()
        wait(0.5)
        assert mirror.status.state == "stopped"
        assert not rig.robot.touched and not mirror.drain()

        rig.arm()
        rig.settle()
        assert rig.angle(rig.joint) == pytest.approx(rig.robot.turned_deg, abs=0.11)
        last = mirror.drain()[-1]
        assert tuple(last.commanded_deg) == mirror.servos
        assert last.commanded_deg[rig.servo(rig.joint).name] == pytest.approx(rig.robot.turned_deg)
        readable = dict(last.commanded_deg) if rig.robot.reads_position else {}
        assert last.measured_deg == pytest.approx(readable, abs=0.2)

        mirror.close(park=True)
        assert (mirror.status.state, mirror.status.why.plain) == ("stopped", "Parked.")
        for servo in rig.profile.servos:
            assert rig.robot.angle_deg(servo.id) == pytest.approx(servo.parks_at_deg, abs=0.2)
            assert rig.robot.holds(servo.id)

    def test_a_stop_holds_until_it_is_armed_again(self, rig):
        mirror = rig.arm()
        rig.set_moving()
        mirror.stop("The button was pressed.")
        assert (mirror.status.state, mirror.status.why.plain) == (
            "stopped",
            "The button was pressed.",
        )
        wait(0.1)
        stopped = rig.angle(rig.joint)
        wait(1)
        held, count = rig.angle(rig.joint), len(rig.robot.commands)
        assert held == stopped and abs(held - rig.servo(rig.joint).offset_deg) < 5
        assert all(rig.robot.holds(servo.id) for servo in rig.profile.servos)

        rig.arm()
        assert rig.goals(rig.joint, count)[0][1] == pytest.approx(held, abs=0.1)
        until(lambda: abs(rig.angle(rig.joint) - held) > 0.5)

    def test_it_is_not_driven_blind(self, answering_rig):
        rig = answering_rig
        rig.arm()
        rig.set_moving()
        rig.robot.drop_replies = 10**6
        until(lambda: rig.robot.drop_replies < 10**6)
        last = rig.goals(rig.joint)[-1][1]
        assert "answer" in rig.becomes("lost").why.plain
        assert rig.goals(rig.joint)[-1][1] == last

    def test_after_unplugging_it_needs_arming_again(self, real_rig):
        rig = real_rig
        mirror = rig.arm()
        rig.set_moving()
        rig.robot.unplug()
        assert "arm it again" in rig.becomes("lost").why.plain
        left, count = rig.angle(rig.joint), len(rig.robot.commands)

        rig.robot.start()
        wait(0.15)
        assert mirror.status.state == "lost" and len(rig.robot.commands) == count
        rig.arm()
        assert mirror.status.state == "armed"
        if (near := rig.robot.resumes_within_deg) is not None:
            assert rig.goals(rig.joint, count)[0][1] == pytest.approx(left, abs=near)

    def test_it_starts_slowly_from_where_it_stands(self, answering_rig):
        rig = answering_rig
        servo = rig.servo(rig.joint)
        start, began = servo.offset_deg - 20, time.perf_counter()
        rig.robot.place(servo.id, start)
        rig.arm()
        rig.updates(3)
        goals = rig.goals(rig.joint)
        assert goals[0][1] == pytest.approx(start, abs=0.1)
        assert goals[-1][1] > start + 0.2
        assert all(angle - start <= 20 * (at - began) + 0.2 for at, angle in goals)

    def test_a_port_where_nothing_answers_is_refused(self, answering_rig):
        rig = answering_rig
        rig.robot.drop_replies = 10**6
        with pytest.raises(InputError, match=self.unanswered or None) as refusal:
            rig.open()
        assert "=" not in refusal.value.problem.plain
        assert not rig.robot.touched


class RobotRig:
    """An emulated robot joined to the real driver, with its default profile.

    While `pose` is not None, it is given to the robot again and again, as the engine would.
    """

    def __init__(self, robot, folder):
        self.robot, self.kind, self.joint, self.folder = robot, robot.kind, robot.joint, folder
        self.profile = load_profile(self.kind)
        self.mirror, self.pose = None, REST_POSE
        self._done = threading.Event()
        self._start()

    def place(self, angles_deg):
        for servo, angle in zip(self.profile.servos, angles_deg, strict=True):
            self.robot.place(servo.id, angle)

    def at_rest(self):
        """Start where the avatar's rest pose leads, and not in the middle."""
        self.mirror = self.mirror or self.open()
        if self.mirror.driver.answers:
            self.place(self.mirror.mapping(REST_POSE))
        return self

    def servo(self, joint):
        return find_servo(self.profile, joint)

    def open(self, options="", **changes):
        """Connect, with these settings changed for every servo."""
        servos = [replace(servo, **changes) for servo in self.profile.servos]
        self.profile = replace(self.profile, servos=servos)
        if self.profile != load_profile(self.kind):
            path = self.folder / "profile.toml"
            path.write_text(self.profile.as_toml(), encoding="utf-8")
            options += f"&profile={path}"
        self.mirror = open_robot(f"{self.robot.address}?{options}")
        return self.mirror

    def arm(self):
        """Returns when the robot has had goals from this arming."""
        self.mirror = self.mirror or self.open()
        self.mirror.arm()
        self.updates(3)
        return self.mirror

    def updates(self, count):
        def heard():
            return sum(self.profile.servos[-1].id in goals for _, goals in self.robot.commands)

        before = heard()
        until(lambda: heard() >= before + count)

    def goals(self, joint, since=0):
        """(time, angle) of each goal that the joint's servo got."""
        id_ = self.servo(joint).id
        return [(at, goals[id_]) for at, goals in self.robot.commands[since:] if id_ in goals]

    def angle(self, joint):
        return self.robot.angle_deg(self.servo(joint).id)

    def set_moving(self):
        """Start a long turn of `joint`, and return in the middle of it."""
        start = self.angle(self.joint)
        self.pose = pose(**{self.joint: 60})
        until(lambda: abs(self.angle(self.joint) - start) > 1.5)

    def settle(self):
        """Wait until the goals have stood still for a while."""

        def still():
            before = self.mirror.commanded_deg
            time.sleep(0.2)
            return self.mirror.commanded_deg == pytest.approx(before, abs=0.01)

        until(still, 30)

    def becomes(self, state):
        until(lambda: self.mirror.status.state == state)
        return self.mirror.status

    def falls_quiet(self, seconds=0.15):
        """Wait for the last goal; fails if they keep coming."""

        def quiet():
            before = len(self.robot.commands)
            time.sleep(seconds)
            return len(self.robot.commands) == before

        until(quiet, 5)

    def close(self):
        self._done.set()
        if self.mirror:
            self.mirror.close(park=False)
        self.robot.shut()

    def _start(self):
        self.robot.start()
        threading.Thread(target=self._keep_feeding, daemon=True).start()

    def _feed(self):
        if self.mirror and (newest := self.pose) is not None:
            self.mirror.follow(newest)

    def _keep_feeding(self):
        while not self._done.wait(0.01):
            self._feed()


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def pose(**turns_deg):
    """The rest pose with some joints turned from it."""
    angles = REST_POSE.copy()
    for name, turn in turns_deg.items():
        angles[NAMES.index(name)] += turn
    return angles


def wait(seconds):
    time.sleep(seconds)

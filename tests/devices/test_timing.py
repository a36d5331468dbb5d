"""Stalls, bursts, rates and backlog, on a clock that the test sets."""

import time

import numpy as np
import pytest

from avatar.conformance.devices import assert_plain
from avatar.sources.devices.link import POLL_S, Chunk, DeviceOptions, Link, StreamInfo
from avatar.sources.devices.myo import STREAM as MYO
from avatar.sources.devices.myo import Rotation
from avatar.sources.devices.serial_board import SerialListener
from avatar.sources.devices.supervisor import Backlog, Supervisor
from avatar.sources.devices.validation import Intake
from decoders.errors import InputError

STREAM = StreamInfo(1000, ("a", "b"))
UNTIMED = StreamInfo(None, ("a", "b"))


class Bench:
    def __init__(self, stream=STREAM):
        self.intake, self.now_s, self.out = Intake(stream, DeviceOptions(), "the board"), 100.0, []

    def send(self, count, lost=0):
        self.out += self.intake.feed([Chunk(np.ones((count, 2)), lost)], self.now_s)

    def wait(self, seconds):
        for _ in range(round(seconds / POLL_S)):
            self.now_s += POLL_S
            self.out += self.intake.feed([], self.now_s)

    def flow(self, seconds, each=10):
        for _ in range(round(seconds * 100)):
            self.now_s += 0.01
            self.send(each)

    def totals(self):
        return sum(len(chunk.samples) for chunk in self.out), sum(chunk.lost for chunk in self.out)

    @property
    def noticed_s(self):
        return self.intake.gaps.stall_s() + POLL_S


def test_a_silence_is_a_stall_within_half_a_second_and_then_a_gap_of_its_length():
    bench = Bench()
    for _ in range(3):
        bench.flow(1)
        assert bench.noticed_s <= 0.5
        bench.wait(0.8)
    bench.flow(3)
    assert bench.totals() == (6000, 2400)
    assert not (bench.intake.loss_warning or bench.intake.rate_warning)


def test_bursts_are_allowed_for_only_while_they_last():
    bench = Bench()
    for _ in range(8):
        bench.wait(0.5)
        bench.send(500)
    assert 0.6 < bench.noticed_s < 1
    assert bench.totals() == (4000, 0)
    assert bench.intake.meter.rate_hz == pytest.approx(1000)
    bench.flow(11)
    assert bench.noticed_s <= 0.5


def test_a_hiccup_or_a_frozen_computer_is_no_loss_and_no_excuse():
    bench = Bench()
    bench.flow(1)
    bench.wait(1)
    bench.flow(0.25, each=50)
    for _ in range(3):
        bench.now_s += 1.5
        bench.send(1500)
        bench.flow(0.3)
    assert bench.totals() == (7650, 0)
    assert bench.noticed_s <= 0.5


@pytest.mark.parametrize(("counted", "lost"), [(1003, 1003), (1000 % 256, 1000), (30000, 1000)])
def test_a_counter_is_believed_unless_it_wrapped_or_restarted(counted, lost):
    bench = Bench()
    bench.flow(1)
    bench.wait(1)
    bench.now_s += 0.01
    bench.send(10, counted)
    bench.flow(1)
    assert bench.totals() == (2010, lost)


@pytest.mark.parametrize(("each", "told"), [(10, ""), (9, "rate=900"), (20, "rate=2000")])
def test_a_wrong_rate_is_told_with_its_cure(each, told):
    bench = Bench()
    bench.flow(3, each)
    warning = bench.intake.rate_warning
    assert told in str(warning) and bool(told) == bool(warning)
    assert not warning or assert_plain(warning)


def test_frequent_losses_are_told_until_they_stop():
    bench = Bench()
    for _ in range(6):
        bench.flow(0.2)
        bench.send(1, lost=1)
    assert "keep getting lost" in assert_plain(bench.intake.loss_warning)
    bench.flow(6)
    assert not (bench.intake.loss_warning or bench.intake.rate_warning)


def test_an_undeclared_rate_is_measured_and_must_be_kept():
    bench = Bench(UNTIMED)
    bench.flow(3, each=5)
    assert (bench.intake.info.rate_hz, bench.totals()) == (500, (1500, 0))
    assert bench.intake.info.rate_measured and not bench.intake.rate_warning
    bench.intake.rejoin(UNTIMED)
    bench.flow(2, each=10)
    assert "1000 Hz, not 500 Hz" in assert_plain(bench.intake.problem)
    before = bench.totals()
    bench.flow(1, each=10)
    assert bench.totals() == before
    bench.intake.rejoin(UNTIMED)
    bench.flow(3, each=5)
    assert not bench.intake.problem and bench.totals()[1] > 1000


def test_a_measured_rate_may_wander_a_little_and_is_then_called_unsteady():
    bench = Bench(UNTIMED)
    bench.flow(3, each=25)
    bench.flow(12, each=24)
    assert not bench.intake.rate_warning
    bench.flow(12, each=20)
    assert bench.intake.rate_warning.kind == "unsteady rate"
    assert "rate=" not in str(bench.intake.rate_warning)


@pytest.mark.parametrize("in_a_row", [1, 4, 8])
def test_a_myo_that_loses_packets_keeps_its_rate_and_has_its_gaps_marked(in_a_row):
    """Four in a row leave no trace in the rotation, and only the clock shows them."""
    intake, rotation, out = Intake(MYO, DeviceOptions(), "the Myo"), Rotation(), []
    dropped = np.repeat(np.random.default_rng(0).random(3000 // in_a_row) < 0.45, in_a_row)
    for turn in range(3000):
        chunks = [] if dropped[turn] else rotation.admit(turn % 4, bytes(16))
        out += intake.feed(chunks, 100 + turn / 100)
        assert not intake.rate_warning
    assert sum(chunk.lost for chunk in out) == pytest.approx(2 * dropped.sum(), rel=0.1)
    assert intake.loss_warning and intake.measured_rate_hz == pytest.approx(200, rel=0.1)


def test_a_device_of_fixed_rate_loses_nothing_by_a_slow_clock_bursts_or_one_delay():
    bench = Bench(StreamInfo(1010, ("a", "b"), fixed_rate=True))
    bench.flow(5)
    for _ in range(6):
        bench.wait(0.5)
        bench.send(500)
    bench.flow(0.5, each=8)
    bench.flow(1.2)
    bench.flow(0.5, each=12)
    bench.flow(5)
    assert bench.totals()[1] == 0


def listen(script, dwell_s=None):
    """Plays bytes by their time to a listener. Gives when it gave up, and changed speed."""
    listener, changes = SerialListener("the board", ["text"]), []
    for tick in range(1, 801):
        listener.hear(script(tick / 20), now_s := tick / 20)
        if listener.hopeless(now_s):
            return now_s, changes, listener.problem()
        changes += [now_s] * listener.wrong_speed(now_s, dwell_s)
    raise AssertionError("it never gave up")


def test_a_board_may_be_silent_for_15_s_after_its_boot_text_and_is_not_blamed_for_its_format():
    lines = {
        0.5: b"\xf8\x80\x00" * 20,
        1: b"entry 0x400805f0\r\n" * 20,
        11: b"No Shields found!\r\n",
    }
    gave_up_s, changes, problem = listen(lambda time_s: lines.get(time_s, b""))
    assert (gave_up_s, changes, problem.kind) == (26.05, [], "silent")
    assert "'No Shields found!'" in assert_plain(problem)


def test_noise_changes_the_speed_even_where_a_sketch_prints_seldom():
    gave_up_s, changes, problem = listen(lambda time_s: b"\xf8\x80" * 9 * (time_s * 20 % 3 < 0.5))
    assert gave_up_s < 11 and len(changes) >= 11 and problem.kind == "garbled"
    assert "baud=" in str(problem) and assert_plain(problem)


@pytest.mark.parametrize("stream", [StreamInfo(500, ("a", "b")), StreamInfo(1000, ("a",))])
def test_another_declared_rate_or_width_is_refused(stream):
    with pytest.raises(InputError, match="not 2 channels at 1000 Hz as before"):
        Bench().intake.rejoin(stream)


def test_values_that_are_not_numbers_become_losses():
    intake = Intake(
        StreamInfo(1000, ("a", "b", "c")), DeviceOptions(channels=(3, "A")), "the board"
    )
    samples = np.array([[1, np.nan, 2], [np.inf, 0, 0], [0, 0, 1e300], [3, 0, 4], [np.nan, 0, 0]])
    chunks = intake.feed([Chunk(samples)], 1.0)
    assert [(c.samples.tolist(), c.lost) for c in chunks] == [([[2, 1]], 0), ([[4, 3]], 2)]
    assert intake.feed([Chunk(samples[-1:])], 1.001) == []
    assert "Channel 1 sends" in assert_plain(intake.problem)
    assert intake.feed([Chunk(samples[:1])], 1.002)[0].lost == 2


def test_a_full_backlog_drops_the_oldest_and_says_how_many():
    backlog = Backlog(100, 1)
    for second in range(100):
        backlog.put(Chunk(np.full((100, 1), second), lost=3 * (second == 5)), second)
    chunk, arrived_s = backlog.take(100)
    assert (len(chunk.samples), chunk.samples[0, 0], chunk.lost, arrived_s) == (6000, 40, 4003, 40)
    assert not backlog and not backlog.behind


def test_a_backlog_that_grows_is_told_until_the_reader_catches_up():
    backlog, now_s = Backlog(100, 1), 0.0
    for late_s, behind in [(0.6, False), (0.7, False), (0.9, True), (1.2, True), (0.01, False)]:
        backlog.put(Chunk(np.ones((1, 1))), now_s)
        backlog.take(now_s := now_s + late_s)
        assert backlog.behind == behind


class Trickle(Link):
    """Gives one sample a poll, for as long as it has `left`."""

    label, cure, left = "the board", "", 300

    def connect(self, deadline):
        return STREAM

    def poll(self):
        time.sleep(0.001)
        if not self.left:
            return []
        self.left -= 1
        return [Chunk(np.full((1, 2), self.left))]

    def disconnect(self):
        pass


def test_a_read_that_wants_more_than_comes_still_gives_every_sample():
    source, got = Supervisor(Trickle(), DeviceOptions()), []
    source.open()
    while len(got) < 300:
        got += source.read(least=7).samples[:, 0].tolist()
    source.close()
    assert got == list(range(299, -1, -1))


@pytest.mark.parametrize(
    ("least", "bursts", "nap_ms"),
    [
        (25, [2] * 13, 21),  # 1 came early and 2 may come at once, so 22 ms; it wakes 1 ms before
        (25, [20, 20], 0),  # the next burst may finish the next step
        (1, [2], 0),
    ],
)
def test_the_link_is_left_alone_only_while_no_step_can_be_complete(least, bursts, nap_ms):
    source, intake = Supervisor(Trickle(), DeviceOptions()), Bench().intake
    source._least = least
    naps_s = [source._deliver(intake, [Chunk(np.ones((n, 2)))], 1.0, 1.0) for n in bursts]
    assert not any(naps_s[:-1])
    assert max(naps_s[-1], 0) == pytest.approx(nap_ms / 1000)

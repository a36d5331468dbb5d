"""Stalls, bursts, rates and backlog, on a clock that the test sets."""

import numpy as np
import pytest

from avatar.sources.devices.backlog import Backlog
from avatar.sources.devices.intake import Intake
from avatar.sources.devices.link import POLL_S, Chunk, Stream
from avatar.sources.devices.options import Options
from decoders.errors import InputError
from tests.devices.helpers import assert_plain

STREAM = Stream(1000, ("a", "b"))
UNTIMED = Stream(None, ("a", "b"))


class Bench:
    def __init__(self, stream=STREAM):
        self.intake, self.now_s, self.out = Intake(stream, Options(), "the board"), 100.0, []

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


@pytest.mark.parametrize("stream", [Stream(500, ("a", "b")), Stream(1000, ("a",))])
def test_another_declared_rate_or_width_is_refused(stream):
    with pytest.raises(InputError, match="not 2 channels at 1000 Hz as before"):
        Bench().intake.rejoin(stream)


def test_values_that_are_not_numbers_become_losses():
    intake = Intake(Stream(1000, ("a", "b", "c")), Options(channels=(3, "A")), "the board")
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

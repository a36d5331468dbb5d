"""The sampling rate from time columns as real loggers write them."""

import numpy as np
import pytest

from avatar.recordings import read_recording
from decoders.errors import InputError
from tests.recordings.made import said

RNG = np.random.default_rng(2)
ROW = np.arange(4000)
TRUE_S = ROW / 500


def in_bursts(size, jitter_s=0.0):
    """Each burst is stamped when its last sample has come, and perhaps a little late."""
    late_s = RNG.uniform(0, jitter_s, len(ROW))[ROW // size]
    return (ROW // size + 1) * size / 500 + late_s


def text(header, *clocks):
    emg = RNG.normal(0, 30, len(clocks[0]))
    rows = (",".join(f"{x:.6f}" for x in row) for row in zip(*clocks, emg, strict=True))
    return "\n".join([header, *rows])


# All are at 500 Hz. Each has the times, and the start of the one warning that is due.
CLOCKS = {
    "even": (TRUE_S, ""),
    "a backlog with one stamp": (np.maximum(TRUE_S, 1.5), "The times"),
    "a backlog read quickly": (np.maximum(TRUE_S, 1.5 + ROW * 2e-5), "The times"),
    "a backlog, then bursts": (np.maximum(in_bursts(16, 0.01), 1.5), "The times"),
    "stalls": (np.where(ROW % 400 < 60, (ROW // 400 * 400 + 60) / 500, TRUE_S), "The times"),
    "bursts": (in_bursts(32), "The times"),
    "late bursts": (in_bursts(20, 0.03), "The times"),
    "bursts read quickly": (in_bursts(25) + RNG.exponential(1e-5, 4000).cumsum() / 9, "The times"),
    "lost samples": (TRUE_S + ROW // 300 * 0.01, "Time jumps at lines 302, 602"),
    "trials with pauses": (TRUE_S + ROW // 100 * 3.0, "Time jumps at lines 102, 202"),
    "a clock that wraps": (ROW % 500 / 500, "Time starts again at lines 502, 1002"),
    "blocks that include their end": (np.tile(np.linspace(0, 0.5, 250), 16), "Time starts again"),
}


@pytest.mark.parametrize("kind", CLOCKS)
def test_the_true_rate_is_found(read, kind):
    times_s, warning = CLOCKS[kind]
    recording = read(text("time (s),emg", times_s))
    assert (recording.rate_hz, recording.emg.shape) == (500, (4000, 1))
    assert [str(told)[: len(warning)] for told in recording.warnings] == [warning] * bool(warning)


def test_a_packet_lost_among_bursts_is_told_of(read):
    recording = read(text("time (s),emg", in_bursts(32) + (ROW >= 640) * 0.064))
    assert recording.rate_hz == 500 and "Time jumps at line 642:" in said(recording)


def test_a_clock_is_known_by_its_values_and_ticks_do_not_hide_it(read):
    content = text("host,stamp_s,tick_time,emg", 1.7e9 + in_bursts(40), in_bursts(40), ROW * 64)
    recording = read(content)
    assert (recording.rate_hz, recording.channels) == (500, ("emg",))


def test_a_few_whole_seconds_give_no_rate(read):
    with pytest.raises(InputError, match="too coarse"):
        read(text("time (s),emg", TRUE_S // 1))


def test_a_take_with_a_backlog_joins_the_others(tmp_path):
    for name, backlog_s in (("rest_1.csv", 0), ("fist_1.csv", 3)):
        times_s = np.maximum(ROW[:300] / 20, backlog_s)
        (tmp_path / name).write_text(text("time (s),emg", times_s), encoding="utf-8")
    recording = read_recording(tmp_path)
    assert (recording.rate_hz, len(recording.emg)) == (20, 600)


def test_a_header_may_show_the_form_of_its_times(read):
    rows = "".join(f"10:00:{at / 10:06.3f},{at * 7 % 11}\n" for at in range(200))
    recording = read("Clock (hh:mm:ss),biceps\n" + rows)
    assert (recording.rate_hz, recording.channels) == (10, ("biceps",))

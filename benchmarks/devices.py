"""What a live device's watch and resampler do to real EMG."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from avatar.sources.devices.device import at_rate
from benchmarks.real_emg import parser, people, print_table, read, score
from decoders import Recording, train
from decoders.signal.health import SignalMonitor

RAW, ENVELOPES = ("myo", "biopatrec", "3dc", "intensity"), ("envelope", "posture", "twosite")
HUM = 5  # times the resting signal's SD
FAULTS = 10  # of each kind in each recording


def failed(emg: np.ndarray, rate_hz: float, envelope: bool) -> set[tuple[int, int]]:
    """Each channel that is reported as failed, with the sample at which it went flat."""
    watch, found, size = SignalMonitor(rate_hz, emg.shape[1]), set(), round(rate_hz / 10)
    for stop in range(size, len(emg), size):
        for flat in watch.feed(emg[stop - size : stop], envelope):
            if not flat.always:
                found.add((flat.channel, stop - round(flat.seconds * rate_hz)))
    return found


def flat_row(name: str, recordings: list[Recording]) -> list[str]:
    rng, alarms, caught = np.random.default_rng(0), 0, {"zero": [], "frozen": [], "rest": []}
    for each in recordings:
        emg, second = each.emg.astype(np.float32), round(each.rate_hz)
        alarms += len(failed(emg, each.rate_hz, each.envelope))
        for kind in [*caught] * FAULTS:
            starts = np.arange(len(emg) - 11 * second)
            if kind == "rest":  # a second into a pause, or later
                starts = starts[
                    (each.cue[starts + 6 * second] == 0) & (each.cue[starts + 5 * second] == 0)
                ]
            at, channel = rng.choice(starts), rng.integers(emg.shape[1])
            piece = emg[at : at + 11 * second].copy()
            piece[6 * second :, channel] = 0 if kind == "zero" else piece[6 * second, channel]
            found = failed(piece, each.rate_hz, each.envelope)
            caught[kind].append(channel in [first for first, _ in found])
    minutes = sum(each.duration_s for each in recordings) / 60
    shares = [f"{100 * np.mean(hits):.0f}" for hits in caught.values()]
    return [name, f"{alarms} in {minutes:.0f} min", *shares]


def coarse(recording: Recording) -> Recording:
    """The 15-bit envelopes as a cheap board would read them, resting a little above 0."""
    emg = (recording.emg[::5] / 32).round() + 12
    return replace(recording, emg=emg, cue=recording.cue[::5], rate_hz=recording.rate_hz / 5)


def sampled(recording: Recording, rate_hz: float, hum: float = 0.0) -> Recording:
    """What a board with no filter would have read at another rate, with 50 Hz of size `hum`."""
    up, down = Fraction(rate_hz / recording.rate_hz).limit_denominator(100).as_integer_ratio()
    # One channel at a time, as the finer signal is large. Its filter passes the whole band.
    emg = np.column_stack(
        [resample_poly(each, up, 1, padtype="line")[::down] for each in recording.emg.T * 1.0]
    )
    time_s = np.arange(len(emg)) / rate_hz
    emg += hum * np.sin(2 * np.pi * 50 * time_s)[:, None]
    cue = recording.cue[np.arange(len(emg)) * down // up]
    return replace(recording, emg=emg, cue=cue, rate_hz=rate_hz)


def rate_row(name: str, rate_hz: float, folders: list) -> list[str]:
    scores = []
    for folder in folders:
        calibration, test = read(folder, "calibration"), read(folder, "test")
        resting = np.median(calibration.emg[calibration.cue == 0].std(axis=0))
        hum = 0 if calibration.envelope else HUM * resting
        decoder = train(sampled(calibration, rate_hz, hum))
        days = [sampled(test, share * rate_hz, hum) for share in (1, 0.96, 1.04, 0.8)]
        signals = [*(at_rate(day, rate_hz) for day in days), replace(days[1], rate_hz=rate_hz)]
        scores.append([score(decoder, signal).accuracy for signal in signals])
    return [f"{name} at {rate_hz} Hz", *(f"{each:.1f}" for each in np.mean(scores, axis=0))]


def main() -> None:
    options, rows = parser(__doc__).parse_args(), []
    for name, kinds in (("Raw", RAW), ("Envelopes", ENVELOPES)):
        folders = [folder for kind in kinds for folder in people(options, kind)]
        recordings = [read(folder, "test") for folder in folders]
        rows.append(flat_row(name, recordings))
    rows.append(flat_row("Envelopes, 10 bits at 100 Hz", [coarse(each) for each in recordings]))
    caught = [f"{fault}, caught %" for fault in ("Drops to 0", "Freezes", "Freezes at rest")]
    print_table(["Signal", "False alarms", *caught], *rows)
    boards = (("biopatrec", 500), ("3dc", 250), ("envelope", 100))
    rows = [rate_row(name, rate_hz, list(people(options, name))) for name, rate_hz in boards]
    days = ["Same rate", "4% slower", "4% faster", "20% slower", "4% slower, not resampled"]
    print_table(["Accuracy %", *days], *rows)


if __name__ == "__main__":
    main()

"""Direct control on real EMG: accuracy, switching by co-contraction, and switches by mistake.

A burst is 250 ms of a person's real closing motion added to 250 ms of their opening motion, both
from the test recording, between stretches of their real rest. It drives a `hand-wrist` prosthesis.
"""

from dataclasses import replace

import numpy as np

from avatar.arm.prosthesis import Prosthesis, fitted, load_prosthesis
from benchmarks.real_emg import mean, parser, people, print_table, read, score
from decoders import Decoder, Recording, train
from decoders.recording import SWITCH, runs_of

WRIST, HAND = ("wrist flexion", "wrist extension"), ("hand close", "hand open")
SETS = {"myo": WRIST, "biopatrec": WRIST, "3dc": WRIST, "intensity": WRIST, "twosite": HAND}
BURSTS, BURST_S, AROUND_S, LETTING_GO_S = 40, 0.25, 0.8, 1.5


def only(recording: Recording, motions: tuple[str, ...]) -> Recording:
    """Rest and these motions, with the others marked to be left out."""
    places = np.full(len(recording.motions), -1)
    places[[0, *map(recording.motions.index, motions)]] = range(len(motions) + 1)
    return replace(recording, cue=places[recording.cue], motions=("rest", *motions))


def steady(recording: Recording, label: int, seconds: float, rng) -> np.ndarray:
    """A random stretch from the middle of a cue."""
    size = round(seconds * recording.rate_hz)
    runs = [
        (a + (b - a) // 3, b - (b - a) // 10) for a, b, k in runs_of(recording.cue) if k == label
    ]
    runs = [(a, b) for a, b in runs if b - a > size]
    first, last = runs[rng.integers(len(runs))]
    start = rng.integers(first, last - size)
    return recording.emg[start : start + size].astype(float)


def bursts(decoder: Decoder, recording: Recording) -> list[tuple[int, float]]:
    """For each burst: how many switches it gave, and how far the hand moved before the first."""
    rng, found = np.random.default_rng(0), []
    design = fitted(load_prosthesis("hand-wrist"), (*decoder.motions, SWITCH), chosen={})
    floor = np.median(recording.emg[recording.cue == 0], axis=0)
    for _ in range(BURSTS):
        both = steady(recording, 1, BURST_S, rng) + steady(recording, 2, BURST_S, rng) - floor
        before, after = (steady(recording, 0, AROUND_S, rng) for _ in range(2))
        decisions = decoder.stream().push(np.concatenate([before, both, after]))
        hand, moved_mm = Prosthesis(design), 0.0
        hand.opening_mm = 50.0  # free to move both ways
        for decision in (d for d in decisions if d.sample > len(before)):
            if decision.motion == SWITCH:
                break
            hand.step(decision, decoder.step / decoder.rate_hz)
            moved_mm = max(moved_mm, abs(hand.opening_mm - 50.0))
        found.append((sum(d.motion == SWITCH for d in decisions), moved_mm))
    return found


def switches(decoder: Decoder, recording: Recording) -> int:
    """While one of the two motions is started, held and let go, in the recording as it was made."""
    cue, after = recording.cue, round(LETTING_GO_S * recording.rate_hz)
    own = np.isin(cue, [recording.motions.index(name) for name in decoder.motions[1:]])
    ends = [d.sample for d in decoder.decode(recording) if d.motion == SWITCH]
    return sum(own[end - 1] or (cue[end - 1] == 0 and own[max(end - after, 0)]) for end in ends)


def switching(tried: list[tuple[int, float]]) -> list[str]:
    counts, moved_mm = np.array(tried).T
    shares = counts == 1, counts > 1, moved_mm[counts > 0] >= 5
    return [f"{100 * np.mean(share):.1f}" for share in shares]


def steadily(decoder: Decoder, recording: Recording) -> np.ndarray:
    """Switches, and minutes, in the middles of the two motions. Each begins out of real rest."""
    rng, found = np.random.default_rng(0), np.zeros(2)
    for start, stop, label in runs_of(recording.cue):
        held = recording.emg[start + (stop - start) // 4 : stop - (stop - start) // 20]
        if label > 0 and len(held) > recording.rate_hz:
            before = steady(recording, 0, AROUND_S, rng)
            decisions = decoder.stream().push(np.concatenate([before, held]))
            count = sum(d.motion == SWITCH and d.sample > len(before) for d in decisions)
            found += count, len(held) / recording.rate_hz / 60
    return found


def main() -> None:
    options, rows, every = parser(__doc__).parse_args(), [], []
    for name, motions in SETS.items():
        scores, tried, held, mistakes, minutes = [], [], np.zeros(2), np.zeros(2), 0.0
        for folder in people(options, name):
            calibration, whole = only(read(folder, "calibration"), motions), read(folder, "test")
            test, decoder = only(whole, motions), train(calibration, "direct")
            scores.append(score(decoder, test))
            both, double = (decoder.adjusted(switch=how) for how in ("cocontraction", "double"))
            tried += bursts(both, test)
            held += steadily(both, test)
            mistakes += switches(both, whole), switches(double, whole)
            minutes += np.sum(test.cue > 0) / test.rate_hz / 60
        total, every = mean(scores), every + tried
        accuracy = f"{total.accuracy:.1f}", f"{total.delay_ms:.0f}", f"{total.false:.1f}"
        rates = held[0] / held[1], *(mistakes / minutes)
        rows.append([name, *accuracy, *switching(tried), *(f"{rate:.2f}" for rate in rates)])
    head = ["Set", "Accuracy %", "Delay ms", "False motion %", "Bursts that switch once %"]
    head += ["More than once %", "Moved 5 mm first %", "Switches a minute, held steady"]
    head += ["With starting and letting go", "The same with `double`"]
    print_table(head, *rows, ["All", "", "", "", *switching(every), "", "", ""])


if __name__ == "__main__":
    main()

"""Another day: refresh, a turned band, learning in play, arm positions, a dead electrode."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from benchmarks.real_emg import parser, people, print_table, read, score
from decoders import Decoder, Recording, check_fit, refresh, train
from decoders.recording import runs_of

TURN, TRIAL_S, PAUSE_S, PLAY_S = 3, 3.0, 1.0, 120.0


def turned(recording: Recording) -> Recording:
    return replace(recording, emg=np.roll(recording.emg, TURN, axis=1))


def repetitions(recording: Recording) -> list[tuple[int, int, int]]:
    return [run for run in runs_of(recording.cue) if run[1] - run[0] > 2 * recording.rate_hz]


def split(recording: Recording) -> tuple[Recording, Recording]:
    """Two minutes of shuffled trials to play with, and each motion's last repetition to score."""
    runs, rate, random = repetitions(recording), recording.rate_hz, np.random.default_rng(0)
    last = {motion: index for index, (_, _, motion) in enumerate(runs) if motion}
    held, trials = np.full(len(recording.cue), -1), []
    for index, (start, stop, motion) in enumerate(runs):
        if index in last.values() or index + 1 in last.values():
            held[start:stop] = motion
        elif motion:  # from the rest before it, so that the reaction time is real
            trials.append(np.arange(max(0, start - int(PAUSE_S * rate)), stop))
    rounds = [trials[index] for _ in range(3) for index in random.permutation(len(trials))]
    rows = np.concatenate(rounds)[: int(PLAY_S * rate)]
    game = replace(recording, emg=recording.emg[rows], cue=recording.cue[rows])
    return game, replace(recording, cue=held)


def played(decoder: Decoder, game: Recording, cue: np.ndarray) -> Decoder:
    stream, second = decoder.stream(), int(game.rate_hz)
    for start in range(0, len(cue), second):
        decisions = stream.push(game.emg[start : start + second])
        stream.learn([(d.sample, game.motions[cue[d.sample - 1]]) for d in decisions])
    return stream.adapted()


def random_cues(game: Recording) -> np.ndarray:
    length = int(TRIAL_S * game.rate_hz)
    cues = np.random.default_rng(1).integers(len(game.motions), size=len(game.cue) // length + 1)
    return np.repeat(cues, length)[: len(game.cue)]


def another_day(folder, name: str) -> dict[str, float]:
    first = train(read(folder, "calibration"), name)
    short, later = read(folder, "refresh"), read(folder, "later")
    began = perf_counter()
    second = refresh(first, short)
    refresh_s = perf_counter() - began
    three = replace(short, cue=np.where(short.cue <= 3, short.cue, -1))
    angles = [check_fit(first, r).turned_deg for r in (three, turned(three))]
    error = np.nan if None in angles else abs((angles[1] - angles[0] - 45 * TURN + 180) % 360 - 180)
    game, held = split(later)
    resting = replace(game, emg=np.resize(later.emg[: int(20 * later.rate_hz)], game.emg.shape))
    return {
        "No refresh, %": score(first, later).accuracy,
        "Refreshed, %": score(second, later).accuracy,
        "Band turned 135°, refreshed, %": score(
            refresh(first, turned(short)), turned(later)
        ).accuracy,
        "Refresh, s": refresh_s,
        "Turn found from three motions, % of people": 100 * float(error < 22.5),
        "Held-out repetitions: no refresh, %": score(first, held).accuracy,
        "Held-out: refreshed, %": score(second, held).accuracy,
        "Held-out: two minutes of play, %": score(played(first, game, game.cue), held).accuracy,
        "Held-out: play, ignoring the cues, %": score(
            played(first, game, random_cues(game)), held
        ).accuracy,
        "Held-out: play, resting throughout, %": score(
            played(first, resting, game.cue), held
        ).accuracy,
    }


def on_envelopes(folder, part: str, name: str) -> list[float]:
    """Accuracy before and after a refresh."""
    first = train(read(folder, "calibration"), name)
    second = refresh(first, read(folder, "refresh"))
    return [score(decoder, read(folder, part)).accuracy for decoder in (first, second)]


def dead_channel(folder, name: str, channels: list[int] | None) -> list[tuple[float, float]]:
    """Accuracy with each channel dead, and of a decoder that was trained without it."""
    calibration, test = read(folder, "calibration"), read(folder, "test")
    whole, count, found = train(calibration, name), test.emg.shape[1], []
    for channel in [index % count for index in channels or range(count)]:
        keep = np.arange(count) != channel
        before, after = (replace(r, emg=r.emg[:, keep], channels=()) for r in (calibration, test))
        broken = replace(test, emg=test.emg * keep)
        found.append((score(whole, broken).accuracy, score(train(before, name), after).accuracy))
    return found


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--decoder", default="auto")
    arguments.add_argument("--part", choices=["refresh", "envelope", "dead"], default="refresh")
    arguments.add_argument("--every-channel", action="store_true", help="not one for each person")
    options, rows = arguments.parse_args(), []
    if options.part == "refresh":
        found = [another_day(folder, options.decoder) for folder in people(options, "myo")]
        rows = [[key, f"{np.mean([f[key] for f in found]):.1f}"] for key in found[0]]
        print_table(["myo, second sitting", "Mean"], *rows)
        return
    if options.part == "envelope":
        for kind, part in (("envelope", "later"), ("posture", "test")):
            found = [on_envelopes(f, part, options.decoder) for f in people(options, kind)]
            rows.append([kind, *np.mean(found, axis=0).round(1)])
        print_table(["Set", "No refresh, %", "Refreshed, %"], *rows)
        return
    for kind in ("myo", "3dc"):
        pairs = np.array([
            dead_channel(folder, options.decoder, None if options.every_channel else [3 * index])
            for index, folder in enumerate(people(options, kind))
        ])  # fmt: skip
        loss = pairs[:, :, 1] - pairs[:, :, 0]
        measures = [*pairs.mean(axis=(0, 1)), loss.mean(axis=0).max(), loss.max()]
        rows.append([kind, *(f"{value:.1f}" for value in measures)])
    head = ["Set", "One channel dead, %", "Trained without it, %"]
    print_table([*head, "Loss, worst channel", "Loss, worst single case"], *rows)


if __name__ == "__main__":
    main()

"""Two joints at once: inferred from single motions, with a few pairs recorded, or with all."""

from dataclasses import replace

import numpy as np

from benchmarks.real_emg import GRACE_S, answers, parser, people, print_table, read
from decoders import Decoder, Recording, train
from decoders.pattern.augmentation import JOINER, joint_of
from decoders.recording import runs_of

# Which of the pairs are kept, counting in their order, and how many repetitions of each.
CALIBRATIONS = {
    "Single motions only": (slice(0), 0),
    "And every third pair, twice": (slice(None, None, 3), 2),
    "And every pair, once": (slice(None), 1),
    "And every pair, as often as the singles": (slice(None), None),
}


def with_pairs(recording: Recording, which: slice, repetitions: int | None) -> Recording:
    """The recording with all single motions, and the first repetitions of some pairs."""
    pairs = [k for k, motion in enumerate(recording.motions) if JOINER in motion]
    cue, runs = recording.cue.astype(int), runs_of(recording.cue)
    for pair in pairs:
        own = [run for run in runs if run[2] == pair]
        kept = own[:repetitions] if pair in pairs[which] else []
        for start, stop, _ in own[len(kept) :]:
            cue[start:stop] = -1
    return replace(recording, cue=cue)


def by_joint(motion: str) -> dict[str, str]:
    return {joint_of(part): part for part in motion.split(JOINER) if part != "rest"}


def measures(decoder: Decoder, test: Recording) -> list[float]:
    """Exact match over all motions, singles and pairs; and the share of joints right."""
    asked, decided, age_s = answers(decoder, test)
    joints = {joint for motion in test.motions for joint in by_joint(motion)}
    exact, each = [], []
    for motion in test.motions:
        wanted = by_joint(motion)
        given = [by_joint(name) for name in decided[(asked == motion) & (age_s >= GRACE_S)]]
        exact.append(np.mean([parts == wanted for parts in given]))
        each.append(np.mean([[parts.get(j) == wanted.get(j) for j in joints] for parts in given]))
    pairs = np.array([JOINER in motion for motion in test.motions])
    shares = np.array(exact)
    return [100 * np.mean(x) for x in (shares, shares[~pairs], shares[pairs], each)]


def main() -> None:
    options, rows = parser(__doc__).parse_args(), []
    for kind in ("pairs", "combined"):
        found: dict[str, list[list[float]]] = {name: [] for name in CALIBRATIONS}
        for folder in people(options, kind):
            calibration, test = read(folder, "calibration"), read(folder, "test")
            for name, (which, repetitions) in CALIBRATIONS.items():
                recipe = "auto" if which == slice(None) else "simultaneous"
                decoder = train(with_pairs(calibration, which, repetitions), recipe)
                found[name].append(measures(decoder, test))
        rows += [[kind, name, *np.mean(each, axis=0).round(1)] for name, each in found.items()]
    head = ["Set", "Calibration", "Exact %", "Singles and rest %", "Pairs %", "Per joint %"]
    print_table(head, *rows)


if __name__ == "__main__":
    main()

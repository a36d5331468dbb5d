"""Two joints at once, with the combinations calibrated or inferred from single motions."""

from dataclasses import replace

import numpy as np

from benchmarks.real_emg import GRACE_S, answers, parser, people, print_table, read
from decoders import Decoder, Recording, train
from decoders.training.combining import JOINER, joint_of


def singles_only(recording: Recording) -> Recording:
    single = np.array([JOINER not in motion for motion in recording.motions])
    return replace(recording, cue=np.where(single[recording.cue], recording.cue, -1))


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
    options = parser(__doc__).parse_args()
    calibrated, inferred = [], []
    for folder in people(options, "combined"):
        calibration, test = read(folder, "calibration"), read(folder, "test")
        calibrated.append(measures(train(calibration), test))
        inferred.append(measures(train(singles_only(calibration), "simultaneous"), test))
    print_table(
        ["Calibration", "Exact %", "Singles and rest %", "Pairs %", "Per joint %", "Target"],
        ["All 22 classes, `auto`", *np.mean(calibrated, axis=0).round(1), "95 exact"],
        ["Single motions, `simultaneous`", *np.mean(inferred, axis=0).round(1), ""],
    )


if __name__ == "__main__":
    main()

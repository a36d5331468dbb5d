"""Each paper's claim, measured on real EMG: the tables of docs/papers.md.

Decoders learn from calibration.npz. They are scored on the steady part of each cue in test.npz:
all but the first quarter and the last twentieth. Accuracy is balanced over the classes.
By default only the first person of each set is used; `--people 0` uses all.
A person whose "synergies" are as many as their channels counts in no row of that decoder.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import friedmanchisquare, wilcoxon

from avatar.analysis.plots.muscles import explained_by_channel
from avatar.recordings import read_recording
from decoders.classifiers.svm import spread_rows
from decoders.features.synergy import Hals, Synergy, factorise
from decoders.papers.orosco import DETECTORS, FLOOR, Bispectrum, Cumulant, detection_examples
from decoders.parts import Classifier, Threshold
from decoders.pattern.examples import Examples, fit_conditioning, prepare
from decoders.pattern.readout import fit_readout
from decoders.pattern.spec import parse
from decoders.recording import Array, runs_of
from decoders.signal.filters import Enveloper
from decoders.signal.windows import Windows, width_of

SETS = ("myo", "biopatrec", "3dc", "intensity")
WINDOWS = 2000  # a recording: fewer than the product uses, to keep the run short
LEAKY = " (mixed windows)"
# Each decoder, the paper's figure for it, and the baseline that it is said to beat.
CLAIMS = {
    "Antuvan": [
        ("elm-td", "99.37", ""),
        ("elm-synergy", "65.73", "elm-td"),
        ("elm-synergy?synergies=4&average=yes&window_s=0.2", "", "elm-td"),
    ],
    "Khadivi": [
        ("iav-paper", "81.41", ""),
        ("hos-paper", "90.70", "iav-paper"),
        ("iav-paper?scaling=vector", "", ""),
        ("hos-paper?scaling=vector", "", "iav-paper?scaling=vector"),
        ("iav", "", ""),
        ("hos", "", "iav"),
    ],
    "Masoumdoost": [
        ("sofm", "80.73", ""),
        ("sofm-mlp", "98.51", "sofm"),
        ("sofm-bayes", "97.52", "sofm"),
        ("sofm-bfc", "95.80", "sofm"),
        ("sofm-mlp?two_class=yes", "", "sofm"),
        ("sofm-bayes?two_class=yes", "", "sofm"),
        ("sofm-bfc?two_class=yes", "", "sofm"),
        ("sofm-mlp?voronoi=yes", "", "sofm"),
        ("sofm-mlp?two_class=yes&voronoi=yes", "", "sofm"),
        ("sofm-mlp" + LEAKY, "", "sofm-mlp"),
    ],
}
IN_TRAINING = {"iav-paper": "84.89", "hos-paper": "92.20", "iav": "", "hos": ""}  # Khadivi's
STEPS_MS, SWEPT = (10, 30, 60, 100, 150), "sofm-bayes"
PAPERS = (*CLAIMS, "Orosco")
OROSCO = {
    "4a": Bispectrum(log=False),
    "4b": Bispectrum(log=False, diagonal=False),
    "5a": Cumulant(log=False),
    "5b": Cumulant(log=False, diagonal=False),
}
Results = dict[str, dict[str, list[float]]]  # measure, set, one value a person


def load(folder: Path) -> tuple[Examples, Examples]:
    calibration, test = (read_recording(folder / f"{part}.npz") for part in ("calibration", "test"))
    assert test.cue is not None
    conditioning = fit_conditioning(calibration, "auto")
    steady = [(a + (b - a) // 4, b - (b - a) // 20, motion) for a, b, motion in runs_of(test.cue)]
    spans = np.array([span for span in steady if span[1] - span[0] >= 0.8 * test.rate_hz])
    return prepare(calibration, conditioning), replace(prepare(test, conditioning), spans=spans)


def balanced(decided: Array, truth: Array) -> float:
    return 100 * float(np.mean([np.mean(decided[truth == k] == k) for k in np.unique(truth)]))


def decide(classifier: Classifier, known: tuple[Array, Array, Array], unknown: Array) -> Array:
    readout = fit_readout(classifier, *known, 0)
    return readout.scores(readout.standardise(unknown)).argmax(axis=1)


def accuracies(calibration: Examples, test: Examples, paper: str) -> dict[str, float]:
    found, computed = {}, {}
    for name, _, _ in CLAIMS[paper]:
        plan = parse(name.removesuffix(LEAKY))
        features, cut = plan.features, (plan.window_s, plan.needs_envelope)
        windows, labels, repetitions = calibration.windows(*cut, WINDOWS)
        unseen, truth, _ = test.windows(*cut, WINDOWS)
        if repr(features) not in computed:
            features.fit(windows, labels, 0)
            real = not isinstance(features, Synergy) or features.reduces
            rows = windows.map(features.transform), unseen.map(features.transform)
            computed[repr(features)] = rows if real else None
        if not computed[repr(features)]:
            found[name] = np.nan
            continue
        rows, unknown = computed[repr(features)]
        if name.endswith(LEAKY):
            held = np.random.default_rng(0).random(len(rows)) < 0.1
            unknown, truth = rows[held], labels[held]
            rows, labels, repetitions = rows[~held], labels[~held], repetitions[~held]
        decided = decide(plan.classifier, (rows, labels, repetitions), np.vstack([unknown, rows]))
        found[name] = balanced(decided[: len(truth)], truth)
        found[f"{name} training"] = balanced(decided[len(truth) :], labels)
    return found


def by_step(calibration: Examples, test: Examples) -> dict[str, float]:
    """Masoumdoost's sweep: the window moves on by each step, in training and in the test."""
    plan = parse(SWEPT)
    plan.features.fit(*calibration.windows(plan.window_s, True, WINDOWS)[:2], 0)

    def sliding(examples: Examples) -> tuple[Array, Array, Array, Array]:
        """Features every 10 ms, their labels, their repetitions and their places in those."""
        signal, rate_hz = examples.signal, examples.rate_hz
        width, envelope = width_of(plan.window_s, rate_hz), Enveloper(rate_hz, len(signal))(signal)
        ends = [np.arange(a + width, b, rate_hz / 100) for a, b, _ in examples.spans]
        spans = np.repeat(np.arange(len(ends)), [len(own) for own in ends])
        windows = Windows(signal, envelope, np.concatenate(ends).astype(int), width, rate_hz)
        rows = windows.map(plan.features.transform)
        places = np.concatenate([np.arange(len(own)) for own in ends])
        return rows, examples.spans[spans, 2], spans, places

    if not plan.features.reduces:
        return {f"{step_ms} ms": np.nan for step_ms in STEPS_MS}
    found, known, unknown = {}, sliding(calibration), sliding(test)
    for step_ms in STEPS_MS:
        seen, unseen = (part[3] % (step_ms // 10) == 0 for part in (known, unknown))
        decided = decide(plan.classifier, tuple(k[seen] for k in known[:3]), unknown[0][unseen])
        found[f"{step_ms} ms"] = balanced(decided, unknown[1][unseen])
    return found


def by_muscle(calibration: Examples) -> dict[str, float]:
    """Masoumdoost's Fig. 4: each muscle's R² with the paper's five synergies."""
    features = Hals()
    windows, labels, _ = calibration.windows(features.window_s, True, WINDOWS)
    features.fit(windows, labels, 0)
    envelope = windows.map(features.normalised)
    shares = np.full(2, np.nan)
    if envelope.shape[1] > 5:
        shares = 100 * explained_by_channel(envelope, factorise(envelope, 5).basis)
    return {
        "synergies for 96%": features.count,
        "median muscle, %": float(np.median(shares)),
        "worst muscle, %": float(np.min(shares)),
    }


def detection(calibration: Examples, test: Examples) -> dict[str, float]:
    """As the gates do it, but with each feature computed once for all three classifiers."""
    windows, labels, _ = calibration.windows(Cumulant.window_s, True, WINDOWS)
    unseen, truth, _ = test.windows(Cumulant.window_s, True, WINDOWS)
    rows = spread_rows(truth > 0, WINDOWS // 4)
    unseen, truth = unseen[rows], truth[rows]
    seen, active, blocks = detection_examples(windows, labels)
    threshold = Threshold()
    threshold.fit(windows.last(threshold.window_s), labels, 0)
    found = {"threshold": balanced(threshold.active(unseen.last(threshold.window_s)), truth > 0)}
    levels = {key: (seen.map(f.transform), unseen.map(f.transform)) for key, f in OROSCO.items()}
    for key, (name, classifier) in product(OROSCO, DETECTORS.items()):
        known, unknown = (np.log(x + FLOOR) if name == "lda" else x for x in levels[key])
        decided = decide(classifier(), (known, active, blocks), unknown)
        found[f"{name} {key}"] = balanced(decided, truth > 0)
    for a, b in (("4a", "5a"), ("4a", "4b"), ("5a", "5b")):
        channels = zip(levels[a][1].T, levels[b][1].T, strict=True)
        found[f"r {a} {b}"] = float(np.mean([np.corrcoef(x, y)[0, 1] for x, y in channels]))
    return found


def everyone(results: Results, measure: str) -> Array:
    return np.concatenate([results[measure][name] for name in SETS])


def by_set(results: Results, measure: str) -> list[str]:
    """Each set's mean, with the number of people where some were left out."""
    cells = []
    for values in (np.array(results[measure][name]) for name in SETS):
        kept = values[~np.isnan(values)]
        count = f" ({len(kept)})" * (len(kept) < len(values))
        cells.append(f"{kept.mean():.1f}{count}" if len(kept) else "–")
    return cells


def contrast(results: Results, measure: str, baseline: str) -> str:
    if not baseline:
        return ""
    gain = everyone(results, measure) - everyone(results, baseline)
    if not len(gain := gain[~np.isnan(gain)]):
        return ""
    p = wilcoxon(gain).pvalue if gain.any() else 1.0
    return f"{gain.mean():+.1f} on `{baseline}`; {(gain > 0).sum()} of {len(gain)}; p = {p:.1g}"


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")


def report(results: Results, paper: str) -> None:
    def cells(name: str, baseline: str) -> list[str]:
        return [*by_set(results, name), contrast(results, name, baseline)]

    header = ["Paper", *SETS, "Gain; people who gain; Wilcoxon"]
    if paper in CLAIMS:
        rows = [[f"`{name}`", claim, *cells(name, base)] for name, claim, base in CLAIMS[paper]]
        table(f"{paper}: mean sensitivity, %", ["Decoder", *header], rows)
    if paper == "Khadivi":
        rows = [[f"`{n}`", c, *by_set(results, f"{n} training")] for n, c in IN_TRAINING.items()]
        table("Khadivi: on the training windows, %", ["Decoder", "Paper", *SETS], rows)
    if paper == "Masoumdoost":
        rows = [[f"{ms} ms", *cells(f"{ms} ms", "10 ms" * (ms > 10))] for ms in STEPS_MS]
        table(f"Masoumdoost: {SWEPT} by step, %", ["Step", *header[1:]], rows)
        names = ("synergies for 96%", "median muscle, %", "worst muscle, %")
        table("Masoumdoost: R²", ["", *SETS], [[name, *by_set(results, name)] for name in names])
    if paper != "Orosco":
        return
    rows = [["threshold", "87.3", *cells("threshold", "")]]
    claimed = iter((92.2, 92.3, 91.8, 91.8, 91.7, 91.7, 91.2, 91.3, 91.5, 91.0, 90.4, 91.3))
    for name in (f"{detector} {key}" for detector, key in product(DETECTORS, OROSCO)):
        rows.append([name, str(next(claimed)), *cells(name, "threshold")])
    table("Orosco: detection rate, %", ["Detector", *header], rows)
    rows = []
    for name, claim in zip(DETECTORS, ("0.046", "0.073", "0.241"), strict=True):
        test = friedmanchisquare(*(everyone(results, f"{name} {key}") for key in OROSCO))
        rows.append([name, claim, f"{test.statistic:.1f}", f"{test.pvalue:.2g}"])
    table(
        "Orosco: Friedman test over the four features", ["Classifier", "Paper's p", "χ²", "p"], rows
    )
    rows = [
        [pair, claim, *(f"{min(r):.4f}–{max(r):.4f}" for r in results[f"r {pair}"].values())]
        for pair, claim in (("4a 5a", "0.933–0.970"), ("4a 4b", "1.0000"), ("5a 5b", "1.0000"))
    ]
    table("Orosco: Pearson's r, lowest and highest person", ["Features", "Paper", *SETS], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--people", type=int, default=1, help="of each set; 0 for all")
    parser.add_argument("--paper", action="append", choices=PAPERS, help="only these")
    options = parser.parse_args()
    for paper in options.paper or PAPERS:
        results: Results = defaultdict(lambda: defaultdict(list))
        for name in SETS:
            folders = sorted((options.data / "emg" / name).glob("s[0-9]*"))[
                : options.people or None
            ]
            if not folders:
                parser.error(f"there are no recordings in {options.data / 'emg' / name}")
            for folder in folders:
                print(f"{paper}: {name} {folder.name}", file=sys.stderr, flush=True)
                pair = load(folder)
                found = detection(*pair) if paper == "Orosco" else accuracies(*pair, paper)
                if paper == "Masoumdoost":
                    found |= by_step(*pair) | by_muscle(pair[0])
                for measure, value in found.items():
                    results[measure][name].append(value)
        report(results, paper)
        sys.stdout.flush()


if __name__ == "__main__":
    main()

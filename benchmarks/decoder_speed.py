"""Time from new samples to a decision, filters included, for 8 channels at 1 kHz.

LibEMG needs an environment of its own: `pip install libemg==2.0.3` there, and give its Python.
"""

import subprocess
import sys
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.real_emg import parser, people, print_table, read
from decoders import Decoder, train
from decoders.kinds import NAMES

ROUNDS, STEPS = 10, 100

# The steps of LibEMG's online loop, without its shared memory and sockets. One round a line read.
PEER = """
import sys, time, numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.filtering import Filter
from libemg.utils import get_windows
file = np.load(sys.argv[1])
emg, cue = file["emg"].astype(float), file["cue"]
filters, extractor, model = Filter(1000), FeatureExtractor(), EMGClassifier("LDA")
filters.install_common_filters()
def features(samples):
    windows = get_windows(filters.filter(samples), 250, 50)
    return extractor.extract_features(["WENG"], windows, array=True)
rows = features(emg)
model.fit({"training_features": rows, "training_labels": cue[249::50][: len(rows)]})
print("ready", flush=True)
for line in sys.stdin:
    times = []
    for start in range(0, 50 * int(line), 50):
        began = time.perf_counter()
        model.model.predict_proba(features(emg[start : start + 250])).argmax()
        times.append(time.perf_counter() - began)
    print(np.median(times), flush=True)
"""


def step_times_ms(decoder: Decoder, emg: np.ndarray, part: int) -> list[float]:
    stream, step, times = decoder.stream(), decoder.step, []
    emg = emg[part * len(emg) // (2 * ROUNDS) :]
    stream.push(emg[:1000])
    for start in range(1000, 1000 + STEPS * step, step):
        began = perf_counter()
        stream.push(emg[start : start + step])
        times.append(1000 * (perf_counter() - began))
    return times


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--libemg", metavar="PYTHON", help="a Python that has LibEMG")
    arguments.add_argument("--decoder", action="append", help="default: every one")
    options = arguments.parse_args()
    folder = next(people(options, "intensity"))
    calibration, emg = read(folder, "calibration"), read(folder, "test").emg
    decoders = {name: train(calibration, name) for name in options.decoder or NAMES}
    times: dict[str, list[float]] = {name: [] for name in decoders}
    peer, peer_ms = None, []
    if options.libemg:
        command = [options.libemg, "-c", PEER, folder / "calibration.npz"]
        peer = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        if "ready\n" not in peer.stdout:
            sys.exit("LibEMG did not start. Install libemg==2.0.3 for that Python.")
    with threadpool_limits(1):
        for part in range(ROUNDS):  # in turns, so that a busy moment slows both sides
            if peer:
                print(STEPS, file=peer.stdin, flush=True)
                peer_ms.append(1000 * float(peer.stdout.readline()))
            for name, decoder in decoders.items():
                times[name] += step_times_ms(decoder, emg, part)
    rows = []
    if peer:
        peer.communicate()
        rows.append(["LibEMG 2.0.3: filter, WENG, LDA", f"{np.median(peer_ms):.2f}", "", "", "1"])
    for name, decoder in decoders.items():
        median, slow = np.percentile(times[name], [50, 99])
        ratio = f"{np.median(peer_ms) / median:.1f}" if peer else ""
        half = f"{500 * decoder.step / decoder.rate_hz:g}"
        rows.append([f"`{name}`", f"{median:.3f}", f"{slow:.3f}", half, ratio])
    head = ["Decoder", "Median ms", "99th percentile ms", "Its limit ms"]
    print_table([*head, "Times faster than LibEMG"], *rows)


if __name__ == "__main__":
    main()

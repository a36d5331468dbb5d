"""LibEMG's online classifier driving the Motion Test. Run this in LibEMG's own environment.

    myoavatar calibrate --source sim --motions "hand open,hand close" --headless --out c.npz
    python libemg_controller.py c.npz
    myoavatar test --source sim --protocol quick \
        --model "udp:127.0.0.1:12346?motions=rest,hand open,hand close&emg=12345"

Here myoavatar has the device, and passes its samples on. To let LibEMG have it, use one of its
streamers in place of `stream`, and leave out --source and emg=.
"""

import socket
import sys
from multiprocessing import Lock

import numpy as np
from libemg.data_handler import OnlineDataHandler
from libemg.emg_predictor import EMGClassifier, OnlineEMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.shared_memory_manager import SharedMemoryManager
from libemg.utils import get_windows

WINDOW, INCREMENT, FEATURES = 200, 50, ["MAV", "ZC", "SSC", "WL"]


def stream(memory, channels, port):
    """Put the samples that myoavatar sends into LibEMG's buffer, which has the newest first."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as inlet:
        inlet.bind(("127.0.0.1", port))
        print("Listening.", flush=True)
        while True:
            new = np.frombuffer(inlet.recv(65535), "<f4").reshape(-1, channels)
            memory.modify_variable("emg", lambda old, n=new: np.vstack([n[::-1], old])[: len(old)])
            memory.modify_variable("emg_count", lambda count, n=new: count + len(n))


def main(calibration, emg_port=12345, port=12346):
    with np.load(calibration) as file:
        emg, cue = file["emg"], file["cue"]
    windows = [get_windows(emg[cue == k], WINDOW, INCREMENT) for k in range(cue.max() + 1)]
    classifier = EMGClassifier("LDA")
    classifier.fit(
        {
            "training_features": FeatureExtractor().extract_features(FEATURES, np.vstack(windows)),
            "training_labels": np.repeat(range(len(windows)), [len(each) for each in windows]),
        }
    )
    buffers = [
        ["emg", (1000, emg.shape[1]), np.double, Lock()],
        ["emg_count", (1, 1), np.int32, Lock()],
    ]
    memory = SharedMemoryManager()
    for buffer in buffers:
        memory.create_variable(*buffer)
    handler = OnlineDataHandler(buffers)
    OnlineEMGClassifier(classifier, WINDOW, INCREMENT, handler, FEATURES, port=port).run(
        block=False
    )
    stream(memory, emg.shape[1], emg_port)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))

"""Channels have a type: other sensors are kept beside the EMG, and no decoder is given them."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import avatar
from avatar.analysis.export import export_sessions
from avatar.recordings import read_recording, write_recording
from avatar.sources.devices.link import DeviceOptions, StreamInfo
from decoders import Address, evaluate, train
from decoders.conformance import calibration
from tests.engine import rig

NAMES = ("accX", "flexor", "extensor", "force")


@pytest.mark.parametrize(
    ("options", "types", "emg", "sensors"),
    [
        ("", (), [1, 2], ["accelerometer", "force"]),
        ("types=emg", (), [0, 1, 2, 3], []),
        ("channels=2-4&types=emg,angle,emg", (), [1, 3], ["position"]),
        ("", ("", "emg", "gyroscope", ""), [1], ["accelerometer", "gyroscope", "force"]),
    ],
)
def test_a_type_is_the_users_word_else_the_devices_else_the_names(options, types, emg, sensors):
    given = DeviceOptions.parse(Address.parse(f"serial:COM3?{options}"))
    columns, names, others = given.layout(StreamInfo(500, NAMES, types=types))
    assert columns[: len(names)] == emg and [kind for _name, kind in others] == sensors


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_boards_accelerometer_is_recorded_beside_its_emg(cli, tmp_path):
    from tests.emulators.boards import FramedBoard

    signal = np.random.default_rng(0).integers(400, 600, (5000, 3))
    signal[:, 0] = signal[:, 1] + 7
    with FramedBoard(signal, 500) as board:
        source = f"{board.source}{'&' if '?' in board.source else '?'}names=acc z,flexor,extensor"
        assert (
            cli("record", "--source", source, "--seconds", 0.51, "--out", tmp_path / "r.npz")[0]
            == 0
        )
    found = read_recording(tmp_path / "r.npz")
    assert (found.channels, found.sensors) == (
        ("flexor", "extensor"),
        (("acc z", "accelerometer"),),
    )
    assert np.array_equal(found.auxiliary[:, 0], found.emg[:, 0] + 7)


def test_sensors_in_a_file_reach_the_session_and_the_export_and_can_be_a_target(tmp_path):
    edfio = pytest.importorskip("edfio")
    made = rig.calibration()
    force = np.convolve(np.abs(made.emg[:, 0]), np.ones(50), "same").astype(np.float32)
    whole = replace(
        made, emg=np.column_stack([made.emg, force]), channels=(*made.channels, "force")
    )
    write_recording(path := tmp_path / "r.npz", whole)
    assert train(read_recording(path), "lda").channels == made.channels
    assert train(read_recording(path, target="force"), "regression").outputs == ("force",)
    session = avatar.run(
        "practice", f"replay:{path}", rig.decoder(), tmp_path / "s", True, duration_s=4
    )
    assert np.array_equal(session.auxiliary[:, 0], force[: session.samples])
    [file] = export_sessions([session.folder], tmp_path / "out", ["bdf"])
    stored = edfio.read_bdf(file).get_signal("FORCE force").data[: session.samples]
    np.testing.assert_allclose(stored, force[: session.samples], atol=1e-4 * force.max())


def test_a_grid_of_256_channels_trains_and_is_scored_on_another_file():
    first, second = (calibration(channels=256, repetitions=1, seed=seed) for seed in (0, 1))
    found = evaluate(first, "auto?updates=100", test=second)
    assert found.folds == 1 and found.accuracy > 0.95 and not found.warnings

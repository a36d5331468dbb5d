"""MAT-files of both kinds, OpenSignals' HDF5, and NumPy files that are not our own."""

import struct
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from avatar.recordings import read_recording
from decoders.errors import InputError
from tests.recordings.made import CUE, EMG, MOTIONS, said, saved


def hdf5(path, variables):
    """As MATLAB saves with -v7.3: axes reversed, text as numbers, and cells as references."""

    def add(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, field in value.items():
                add(item, key, field)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], np.uint16)
            item, kind = group.create_dataset(name, data=codes), "char"
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            cells = [add(store, str(len(store)), cell).ref for cell in value]
            item, kind = group.create_dataset(name, data=[cells], dtype=h5py.ref_dtype), "cell"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T * 1.0), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            add(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def cells(*values):
    array = np.empty(len(values), object)
    array[:] = values
    return array


VARIABLES = {
    "emg and labels": {"emg": EMG[:, :2], "labels": CUE, "fs": 200},
    "one row a channel": {"data": EMG[:, :2].T, "y": CUE, "sampleRate": 200},
    "labels last": {"data": np.column_stack([EMG[:, :2], CUE]), "Fs": 200},
    "a struct": {"trial": {"EMG": EMG[:, :2], "gesture": CUE, "srate": 200}},
    "vectors": {"left": EMG[:, 0], "right": EMG[:, 1], "t": np.arange(120) / 200, "class": CUE},
    "words as labels": {"emg": EMG[:, :2], "labels": cells(*np.array(MOTIONS)[CUE]), "fs": 200},
    "OT Bioelettronica": {
        "Data": EMG,
        "Description": cells("Grid (1)[mV]", "Grid (2)[mV]", "force[ %(MVC)]"),
        "SamplingFrequency": 200,
        "stimulus": CUE,
    },
    "EMGworks": {
        "Channels": cells("S1: EMG 1", "S2: EMG 2", "S2: ACC X"),
        "Data": EMG.T,
        "Time": np.tile(np.arange(120) / 200, (3, 1)),
        "Fs": [200, 200, 50],
        "class": CUE,
    },
    "Biopac": {
        "data": EMG,
        "labels": cells("Left", "Right", "Grip"),
        "units": cells("mV", "mV", "kg"),
        "isi": 5,
        "isi_units": "ms",
        "cue": CUE,
    },
}


@pytest.mark.parametrize("save", [savemat, hdf5], ids=["version 5", "version 7.3"])
@pytest.mark.parametrize("kind", VARIABLES)
def test_mat_files(tmp_path, save, kind):
    save(tmp_path / "a.mat", VARIABLES[kind])
    recording = read_recording(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.emg, EMG[:, :2])
    np.testing.assert_array_equal(recording.cue, CUE)
    assert recording.rate_hz == 200


@pytest.mark.parametrize("kind", ["emg and labels", "one row a channel", "labels last"])
def test_numpy_archives_are_read_as_mat_files_are(read, kind):
    recording = read(saved(np.savez, **VARIABLES[kind], about=cells({"age": 30})))
    np.testing.assert_array_equal(recording.emg, EMG[:, :2])
    np.testing.assert_array_equal(recording.cue, CUE)
    assert recording.rate_hz == 200 and "Left out about" in said(recording)


def test_a_bare_array_is_judged_as_text_is_but_keeps_a_dead_channel(read):
    recording = read(saved(np.save, np.column_stack([np.arange(120) / 200, EMG, CUE])))
    np.testing.assert_array_equal(recording.emg, EMG)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert read(saved(np.save, EMG * [1, 1, 0]), rate_hz=200).emg.shape == (120, 3)


def test_takes_that_each_hold_one_label(tmp_path):
    for number in (1, 2):
        savemat(tmp_path / f"001-00{number}.mat", {"data": EMG, "gesture": number, "subject": 1})
    recording = read_recording(tmp_path, rate_hz=200)
    np.testing.assert_array_equal(recording.cue, np.repeat([1, 2], 120))


def test_one_vector_is_one_channel(read):
    recording = read(saved(savemat, {"signal": EMG[:, 0], "Fs": 1000}))
    assert (recording.emg.shape, recording.rate_hz) == ((120, 1), 1000)


def test_biopatrec_of_version_7_3(tmp_path):
    takes = np.stack([EMG[:60], EMG[60:]], axis=2)
    session = {"sF": 10, "cT": 2, "rT": 1, "mov": cells("Open Hand", "Flex Hand"), "tdata": takes}
    hdf5(tmp_path / "a.mat", {"recSession": session})
    np.testing.assert_array_equal(read_recording(tmp_path / "a.mat").emg, EMG)


@pytest.mark.parametrize("trap", ["link", "size"])
def test_hdf5_is_checked_before_it_is_loaded(tmp_path, trap):
    hdf5(tmp_path / "a.mat", {"fs": 200})
    with h5py.File(tmp_path / "a.mat", "a") as file:
        if trap == "link":
            file["emg"] = h5py.ExternalLink("other.h5", "emg")
        else:
            file.create_dataset("emg", (8, 10**8), float, chunks=True)
    with pytest.raises(InputError, match="outside itself" if trap == "link" else "6.4 GB"):
        read_recording(tmp_path / "a.mat")


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def array(kind, *parts):
    return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))


def shape(*sizes):
    return element(5, struct.pack(f"<{len(sizes)}i", *sizes))


def matlab_object(name, kind):
    """As MATLAB saves a string or a table: a reference into a nameless variable at the end."""
    reference = array(13, shape(6, 1), element(1, b""), element(6, bytes(24)))
    return array(17, element(1, name), element(1, b"MCOS"), element(1, kind), reference)


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_objects_spoil_no_other_variable(read, compressed):
    field = element(5, struct.pack("<i", 8)), element(1, b"who".ljust(8, b"\0"))
    added = [
        matlab_object(b"subject", b"string"),
        array(2, shape(1, 1), element(1, b"about"), *field, matlab_object(b"", b"datetime")),
        array(9, shape(1, 800), element(1, b""), element(2, bytes(800))),
    ]
    if compressed:
        added = [struct.pack("<II", 15, len(z)) + z for z in map(zlib.compress, added)]
    plain = saved(savemat, {"signal": EMG[:, 0], "fs": 200}, do_compression=compressed)
    recording = read(plain[:128] + added[0] + plain[128:] + added[1] + added[2])
    np.testing.assert_array_equal(recording.emg, EMG[:, :1])
    assert recording.rate_hz == 200 and "Left out subject: only MATLAB" in said(recording)


def test_a_string_in_version_7_3_spoils_nothing(tmp_path):
    hdf5(tmp_path / "a.mat", {"data": EMG, "fs": 200})
    with h5py.File(tmp_path / "a.mat", "a") as file:
        file.create_group("#subsystem#")
        file["who"] = np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32)
        file["who"].attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
    np.testing.assert_array_equal(read_recording(tmp_path / "a.mat").emg, EMG)


COUNTS = (EMG + 32768).astype(np.uint16)


def opensignals(path, text=str):
    """Two hubs, laid out as PLUX's biosignalsnotebooks reads them. The second stops later."""
    hubs = {
        "00:07:80:00:00:01": {2: ("EMG", COUNTS[:119, 0]), 10: ("EMGBITREV", COUNTS[:119, 1])},
        "00:07:80:00:00:02": {1: ("XYZ", COUNTS[:, 0]), 3: ("RAW", COUNTS[:, 2])},
    }
    with h5py.File(path, "w") as file:
        for address, channels in hubs.items():
            hub = file.create_group(address)
            hub.attrs.update({"sampling rate": 1000, "channels": list(channels)})
            hub["raw/nSeq"] = hub["digital/digital_1"] = np.arange(120)[:, None]
            for number, (sensor, counts) in channels.items():
                hub[f"raw/channel_{number}"] = counts[:, None]
                hub[f"raw/channel_{number}"].attrs["sensor"] = text(sensor)
                hub[f"support/level_10/channel_{number}/mean"] = counts[::10, None]
    return path


@pytest.mark.parametrize("text", [str, np.bytes_])
def test_opensignals_hdf5(tmp_path, text):
    recording = read_recording(opensignals(tmp_path / "a.h5", text))
    np.testing.assert_array_equal(recording.emg, COUNTS[:119])
    assert (recording.rate_hz, recording.channels) == (1000, ("CH2", "CH10", "CH3"))


def test_a_take_saved_as_both_text_and_hdf5_counts_once(tmp_path):
    for name in ("rest_1", "fist_1"):
        opensignals(tmp_path / f"{name}.h5")
    np.savetxt(tmp_path / "fist_1.txt", COUNTS[:119])
    assert len(read_recording(tmp_path, rate_hz=1000).emg) == 2 * 119


def test_other_hdf5_is_refused_plainly(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["weights"] = EMG
    with pytest.raises(InputError, match="not one of OpenSignals"):
        read_recording(tmp_path / "a.h5")

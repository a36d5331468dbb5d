import io
import struct
import zipfile
import zlib
from pathlib import Path

import edfio
import ezc3d
import numpy as np
import pytest
from scipy.io import savemat

from avatar.recordings import read_recording, write_recording
from decoders.errors import InputError
from decoders.recording import Recording
from tests.recordings.made import CUE, EMG, MOTIONS, rows, said, saved


def npz(**arrays):
    return saved(np.savez, **{"emg": EMG, "rate_hz": 100} | arrays)


def edf(*annotations, kind="Edf"):
    signal = getattr(edfio, f"{kind}Signal")
    signals = [signal(EMG[:, n], 60, label=f"Muscle {n}") for n in range(3)]
    signals.append(signal(EMG[::2, 0], 30, label="Acc X"))
    notes = [edfio.EdfAnnotation(*note) for note in annotations]
    return saved(getattr(edfio, kind)(signals, annotations=notes).write)


def xdf(*streams):
    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    file = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate_hz, samples) in enumerate(streams):
        text = isinstance(samples[0][1], str)
        header = (
            f"<info><name>{kind}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
            f"<channel_count>{1 if text else len(samples[0][1])}</channel_count>"
            f"<channel_format>{'string' if text else 'double64'}</channel_format></info>"
        )
        body = struct.pack("<IBI", number, 4, len(samples))
        for time_s, value in samples:
            body += struct.pack("<Bd", 8, time_s)
            body += bytes([1, len(value.encode())]) + value.encode() if text else value.tobytes()
        file += chunk(2, struct.pack("<I", number) + header.encode()) + chunk(3, body)
    return file


def test_our_format_keeps_everything(tmp_path):
    cue = np.where(np.arange(120) < 5, -1, CUE)
    motions = ("rest", "Flex  Hand", "skip", "unused")
    made = Recording(EMG.astype(np.int16), 199.5, cue, motions, ("time", "b", "c"), True, True)
    write_recording(tmp_path / "take.any", made)
    back = read_recording(tmp_path / "take.any")
    assert back.emg.dtype == np.int16
    for name in ("emg", "rate_hz", "cue", "motions", "channels", "envelope", "simulated"):
        np.testing.assert_array_equal(getattr(back, name), getattr(made, name))


def test_version_1_still_opens():
    recording = read_recording(Path(__file__).parents[1] / "formats" / "recording-1.npz")
    assert recording.emg.tolist() == [[1, -2], [3, -4], [5, -6]]
    assert (recording.rate_hz, recording.cue.tolist()) == (200, [0, -1, 1])
    assert (recording.motions, recording.channels) == (("rest", "hand close"), ("in", "out"))


def test_rest_is_moved_to_the_front(read):
    recording = read(npz(cue=CUE, motions=["hand open", "No Motion", "wave"]))
    assert recording.motions == ("rest", "hand open", "wave")
    np.testing.assert_array_equal(recording.cue, np.repeat([1, 0, 1, 2], 30))


def test_nan_is_bridged(read):
    recording = read(npz(emg=[1, np.nan, 3, 4, np.inf, 8, 9, 9, 9]))
    assert recording.emg.ravel().tolist() == [1, 2, 3, 4, 6, 8, 9, 9, 9]
    assert "samples 2, 5" in said(recording)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npz(version=2), "newer myoavatar"),
        (npz()[:-40], "damaged or cut short"),
        (npz().replace(EMG[5].tobytes(), bytes(24)), "damaged"),
        (b"hello", "wrong ending"),
        (npz(cue=CUE, motions=np.array(MOTIONS, object)), "pickled"),
        (npz(cue=CUE[1:], motions=MOTIONS), "119"),
        (npz(cue=CUE, motions=MOTIONS[:2]), "names 2 motions"),
        (npz(emg=np.zeros((8, 2000))), "one row a sample"),
        (npz(emg=np.zeros((0, 8))), "no samples"),
        (npz(emg=np.full((9, 2), np.nan)), "NaN"),
        (npz(rate_hz=0), "--rate"),
        (npz(rate_hz=np.nan), "--rate"),
        (saved(np.savez, weights=EMG), "no 'emg'"),
        (edf()[:-50], "cut short"),
        (saved(savemat, {"emg": EMG})[:-50], "cut short"),
        (saved(savemat, {"a": EMG, "b": EMG}), "which is the EMG"),
        (saved(savemat, {"emg": EMG}).replace(b"emg\0\t", b"emg\0\xf0"), "garbled"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "damaged"),
    ],
    ids=range(18),
)
def test_what_cannot_be_read_names_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "take.npz")


def test_what_would_unpack_huge_is_refused_unopened(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 3_000_000_000
    with pytest.raises(InputError, match=r"unpacks to 3\.0 GB"):
        read(file.getvalue())

    header = {"descr": "|i1", "fortran_order": False, "shape": (10**9, 8)}
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("emg.npy", saved(np.lib.format.write_array_header_1_0, header))
    with pytest.raises(InputError, match="limit"):
        read(file.getvalue())

    plain = saved(savemat, {"emg": EMG})
    packed = zlib.compress(struct.pack("<II", 14, 3_000_000_000) + plain[136:])
    with pytest.raises(InputError, match=r"unpacks to 3\.0 GB"):
        read(plain[:128] + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
@pytest.mark.parametrize(
    "annotations",
    [
        [(0, None, "Recording starts"), (0.5, 0.5, MOTIONS[1]), (1.5, 0.5, MOTIONS[2])],
        [(n / 2, None, MOTIONS[cue]) for n, cue in enumerate(CUE[::30])],
        [(0.5, None, "wrist flexion start"), (1, None, "stop"), (1.5, None, "Start: Préhension")],
    ],
    ids=["durations", "changes", "start and stop"],
)
def test_annotations_are_cues(read, kind, annotations):
    recording = read(edf(*annotations, kind=kind))
    np.testing.assert_allclose(recording.emg, EMG, atol=0.1)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert (recording.rate_hz, recording.motions) == (60, MOTIONS)


def test_xdf_markers_follow_the_true_clock(read):
    times_s = 500 + np.arange(120) / 95
    content = xdf(
        ("Accelerometer", 500, [(500, EMG[0])]),
        ("EMG", 100, list(zip(times_s, EMG, strict=True))),
        ("Markers", 0, [(times_s[i], MOTIONS[CUE[i]]) for i in range(0, 120, 30)]),
    )
    recording = read(content)
    np.testing.assert_array_equal(recording.emg, EMG)
    np.testing.assert_array_equal(recording.cue, CUE)
    assert "cut short" in said(read(content[:-9]))


def test_c3d(tmp_path, read):
    made = ezc3d.c3d()
    made["parameters"]["POINT"]["RATE"]["value"] = [100]
    made["parameters"]["POINT"]["LABELS"]["value"] = ("wrist",)
    made["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    made["parameters"]["ANALOG"]["LABELS"]["value"] = ("Biceps", "Triceps", "Force.Fz1")
    made["data"]["points"], made["data"]["analogs"] = np.ones((4, 1, 12)), EMG.T[None]
    for i in range(0, 120, 30):
        made.add_event([0, i / 1000], label=("rest", "open", "close")[CUE[i]])
    made.write(str(tmp_path / "made.c3d"))
    recording = read_recording(tmp_path / "made.c3d")
    np.testing.assert_allclose(recording.emg, EMG[:, :2], rtol=1e-6)
    np.testing.assert_array_equal(recording.cue, CUE)
    with pytest.raises(InputError, match="cut short"):
        read((tmp_path / "made.c3d").read_bytes()[:-600])


@pytest.mark.parametrize(("channels", "motions"), [(3, 2), (1, 2), (3, 1)])
def test_biopatrec(read, channels, motions):
    takes = np.stack([EMG[:60, :channels], EMG[60:, :channels]][:motions], axis=2)
    names = np.array(["Open Hand", "Flex Hand"][:motions], object)
    session = {"sF": 10, "cT": 2, "rT": 1, "nR": 2, "mov": names, "tdata": takes}
    recording = read(saved(savemat, {"recSession": session}, do_compression=True))
    np.testing.assert_array_equal(recording.emg, EMG[: 60 * motions, :channels])
    expected = np.repeat([1, 0, 1, 0, 2, 0, 2, 0], [20, 10] * 4)
    np.testing.assert_array_equal(recording.cue, expected[: 60 * motions])
    assert recording.motions == ("rest", *names)


def test_ninapro(read):
    late = np.roll(CUE, 5)[:, None]
    variables = {"emg": EMG, "glove": EMG, "stimulus": late, "restimulus": CUE[:-1, None] * 13}
    with pytest.raises(InputError, match=r"--rate.*DB1 is at 100"):
        read(saved(savemat, variables))
    content = saved(savemat, variables | {"frequency": 200, "repetition": late})
    recording = read(content)
    assert (recording.rate_hz, recording.motions) == (200, ("rest", "13", "26"))
    np.testing.assert_array_equal(recording.cue, CUE[:-1])
    np.testing.assert_array_equal(read(content, label_column="stimulus").cue, late[:-1, 0])


def test_inspect_tells_what_was_taken(tmp_path, cli):
    path = tmp_path / "take.csv"
    text = "t,emg1,emg2,accZ,label\n" + rows("{s},{a},0,{c},{motion}")
    path.write_text(text.replace("wrist flexion", "Flex Hand"), encoding="utf-8")
    code, out, _ = cli("inspect", path)
    assert code == 0
    for part in (
        "1000 Hz",
        "(accelerometer): accZ",
        "as wrist flexion",
        "no built-in pose",
        "flat",
    ):
        assert part in out


def test_an_exported_simulation_stays_marked(read):
    assert read(edf((0, None, "origin: simulated"))).simulated
    assert not read(edf((0, None, "origin: recorded EMG"))).simulated

"""Other people's decoders: a program over UDP or LSL, a Python object, and an ONNX file."""

import json
import socket
import threading
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest

import avatar
from avatar.analysis.export import export_sessions
from avatar.analysis.report import write_report
from avatar.analysis.summary import summarize
from avatar.engine.equipment import DecisionSender, SampleClock, Triggers
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.replay import verify
from avatar.workflows.session import SessionDetails, prepare
from decoders import Features, InputError, Recipe, Recording, open_decoder, train
from decoders.conformance import TEST, calibration
from decoders.external.messages import Vocabulary
from tests.engine import rig

HAND = "motions=rest,hand open,hand close"
WORDS = Vocabulary(("hand close", "hand open", "No motion", "pronation", "supination"))


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as one:
        one.bind(("127.0.0.1", 0))
        return one.getsockname()[1]


@pytest.fixture
def udp():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as one:
        yield one


@pytest.mark.parametrize(
    ("line", "speeds"),
    [
        ("1", {"hand open": 1}),  # the first five are as LibEMG 2.0.3 writes them
        ("3 0.25", {"pronation": 0.25}),
        ("-1 0", {}),
        ("0.05 0.10 0.00 0.05 0.80 0.5 1798761600.25", {"supination": 0.5}),
        ("[ 0.55 -1.  ] 1798761600.25", {"hand close": 0.5, "supination": 1}),
        ("2", {}),
        ("Hand Open", {"hand open": 1}),
        ("hand close=0.6, pronation=0.2", {"hand close": 0.6, "pronation": 0.2}),
    ],
)
def test_each_kind_of_line_is_understood(line, speeds):
    assert WORDS.of_line(line).speeds == pytest.approx(speeds)


@pytest.mark.parametrize(
    "line", ["", "5", "1.5", "nan", "1 2 3", "wave", "hand open=-1", "[1] 2e9"]
)
def test_junk_is_no_decision(line):
    with pytest.raises(ValueError):
        WORDS.of_line(line)


def engine_for(model, folder, source="none", equipment=(), **settings):
    brief = {
        "repetitions": 1,
        "shuffle": False,
        "travel_s": 0.1,
        "hold_s": 0.1,
        "quiet_s": (0.1, 0.1),
    }
    protocol = load_protocol("antuvan").changed(**brief | settings)
    decoder, details = open_decoder(model), SessionDetails(out=folder, seed=0)
    run_options = RunOptions(equipment=[*equipment])
    return prepare(Connection(source, decoder).open(), protocol, decoder, details, run_options)


def test_a_program_with_its_own_device_falls_silent_sends_junk_and_finishes(udp, tmp_path):
    address = ("127.0.0.1", free_port())
    engine = engine_for(f"udp:{address[1]}?{HAND}", tmp_path / "s")
    stopped = []
    engine._holds._stop_robot = stopped.append

    def answer(_block):
        """Right, except that the first cue is met with silence until the trial is broken off."""
        task = engine.core.task
        if task.cue_s is None or task.trials:
            udp.sendto(b"junk\n" + (task.asked or "rest").encode(), address)

    engine.on_block = answer
    engine.run()
    session = open_session(tmp_path / "s")
    outcomes = [trial["outcome"] for trial in session.trials]
    assert outcomes[0] == "interrupted" and outcomes.count("completed") == 2
    assert "The decoder fell silent." in stopped
    assert any("messages from the decoder were junk" in event.text for event in session.events)
    assert verify(session) and summarize(session).completion_rate == 1
    assert "flat" not in write_report([session.folder], tmp_path / "r.html").read_text("utf-8")
    assert "arm.csv" in [path.name for path in export_sessions([session.folder], tmp_path / "out")]


def test_silence_is_rest_within_a_quarter_of_a_second(udp, tmp_path):
    address = ("127.0.0.1", free_port())
    core = engine_for(f"udp:127.0.0.1:{address[1]}?{HAND}", tmp_path).core
    with closing(core.stream):
        udp.sendto(b"2", address)
        rig.wait_for(lambda: core.feed(np.zeros((1, 1))) and core.decision.motion == "hand close")
        core.feed(np.zeros((20, 1)))
        assert core.decision.motion == "hand close" and not core.silence
        core.feed(np.zeros((4, 1)))
        assert core.decision.motion == "rest" and "udp:127.0.0.1" in str(core.silence)
        with pytest.raises(InputError, match="Cannot listen"):
            engine_for(f"udp:{address[1]}?{HAND}", tmp_path / "second")
    core.writer.close("interrupted")
    assert not (tmp_path / "second").exists()


def test_decisions_come_over_lsl(tmp_path):
    pylsl = pytest.importorskip("pylsl")
    name = f"decisions-{free_port()}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Control", 1, 0, "int32", name))
    engine = engine_for(f"lsl:{name}?{HAND}", tmp_path)
    number = {"hand open": 1, "hand close": 2}
    engine.on_block = lambda _block: outlet.push_sample([number.get(engine.core.task.asked, 0)])
    engine.run()
    assert summarize(open_session(tmp_path)).completion_rate == 1


class Loudest:
    """The louder of two channels, smoothed; it may be told to fail or to hang."""

    motions, step_s = ("rest", "hand close", "hand open"), 0.02
    fails_at, gate = None, None

    def reset(self):
        self.level, self.steps = np.zeros(2), 0

    def decide(self, samples):
        self.steps += 1
        if self.steps == self.fails_at:
            raise ZeroDivisionError("oops")
        if self.gate:
            self.gate.wait()
        self.level = 0.7 * self.level + 0.3 * samples.std(axis=0)
        return int(1 + self.level.argmax()) if self.level.max() > 2 * self.level.min() else 0


def test_streams_of_an_object_share_nothing():
    emg = np.random.default_rng(0).normal(size=(2000, 2)) * np.repeat(
        [[1, 9], [9, 1]], 1000, axis=0
    )
    decoder = open_decoder(Loudest).for_signal(recording := Recording(emg, 500))
    one, other, made = decoder.stream(), decoder.stream(), []
    for chunk in np.array_split(emg, 77):
        made += one.push(chunk)
        other.push(chunk[:, ::-1])
    assert made == decoder.decode(recording) and made[-1].motion == "hand close"


@dataclass(eq=False)
class Smoothed(Features):
    def __post_init__(self):
        self.last = 0.0

    def transform(self, windows):
        rows = []
        for row in np.abs(windows.signal).mean(axis=2):
            self.last = 0.9 * self.last + 0.1 * row
            rows.append(self.last)
        return np.array(rows)


STATEFUL = Recipe("", Smoothed(), "lda")


def test_streams_of_stateful_features_share_nothing(monkeypatch):
    monkeypatch.setattr("decoders.pattern.plugins.resolve_name", lambda name: STATEFUL)
    decoder = train(calibration(repetitions=1), "mine:stateful")
    alone, (one, other), made = decoder.decode(TEST), (decoder.stream(), decoder.stream()), []
    for chunk in np.array_split(TEST.emg, 50):
        made += one.push(chunk)
        other.push(chunk[:, ::-1])
    assert made == alone


def test_a_decoder_that_crashes_is_named_and_its_emg_is_kept(tmp_path):
    decoder = Loudest()
    decoder.fails_at = 100
    with pytest.raises(InputError, match=r"Loudest failed: ZeroDivisionError: oops"):
        avatar.run("quick", "sim:?channels=2", decoder, tmp_path / "s", headless=True)
    assert open_session(tmp_path / "s").duration_s >= 2


def test_a_decoder_that_hangs_is_named_and_holds_up_no_emg(tmp_path, monkeypatch):
    monkeypatch.setattr(Loudest, "gate", threading.Event())
    core = engine_for(Loudest, tmp_path, "sim:?channels=2").core
    core.stream.open(live=True)
    for _step in range(50):
        core.feed(np.ones((20, 2)))
    assert "Loudest is too slow" in str(core.silence) and core.decision.motion == "rest"
    Loudest.gate.set()
    core.stream.close()
    core.writer.close("interrupted")
    assert open_session(tmp_path).samples == 1000


def test_an_onnx_model_with_state_runs_a_test_and_needs_no_file_to_be_verified(tmp_path):
    onnx = pytest.importorskip("onnx")
    from onnx import parser

    text = """<ir_version: 8, opset_import: ["" : 13]>
    smooth (float[1, 50, 2] emg, float[1, 2] before) => (float[1, 1] speed, float[1, 2] level)
    <float half = {0.5}, float[2, 1] against = {1, -1}, float[2, 1] both = {1, 1}> {
        size = Abs(emg)
        mean = ReduceMean<axes = [1], keepdims = 0>(size)
        sum = Add(mean, before)
        level = Mul(sum, half)
        more = MatMul(level, against)
        all = MatMul(level, both)
        speed = Div(more, all)
    }"""
    model = parser.parse_model(text)
    onnx.helper.set_model_props(model, {"motions": "hand close,hand open", "dead_zone": "0.25"})
    onnx.save(model, path := tmp_path / "net.onnx")
    session = avatar.run("tac", "sim:?channels=2", path, tmp_path / "s", True, repetitions=1)
    path.unlink()
    assert summarize(session).completion_rate == 1 and verify(session)
    with pytest.raises(InputError, match="There is no"):
        open_decoder(path)


def test_decisions_go_out_and_triggers_come_in(udp, tmp_path):
    udp.bind(("127.0.0.1", 0))
    udp.setblocking(False)
    port, heard = free_port(), []
    sender, triggers = DecisionSender(f"udp:{udp.getsockname()[1]}"), Triggers(f"udp:{port}")

    def listen(_block=None):
        try:
            while True:
                heard.append(json.loads(udp.recv(4096)))
        except BlockingIOError:
            udp.sendto(b"stimulus", ("127.0.0.1", port))

    with closing(sender), closing(triggers):
        engine = engine_for(Loudest, tmp_path, "sim:?channels=2", [sender, triggers])
        engine.run_options.speed, engine.on_block = 20, listen
        engine.run()
        listen()
    session = open_session(tmp_path)
    stored = dict(
        zip(session.decisions["time_s"].round(3), session.decisions["motion"], strict=True)
    )
    assert all(stored[round(one["time_s"], 3)] == one["motion"] for one in heard if one["class"])
    assert {one["class"] for one in heard} == {0, 1, 2} and heard[-1]["motion"] == "rest"
    assert ("trigger", "stimulus") in [(event.kind, event.text) for event in session.events]
    assert verify(session)


def test_a_samples_time_comes_from_the_earliest_arrivals_and_starts_afresh_after_a_gap():
    clock = SampleClock(1000)
    for sample, late_s in zip(range(100, 600, 100), (0.03, 0.002, 0.02, 0.036, 0.01), strict=True):
        clock.saw(sample, 50 + sample / 1000 + late_s)
    assert clock.moment_s(450) == pytest.approx(50.452) and clock.time_s(50.252) == pytest.approx(
        0.25
    )
    clock.saw(600, 51.1, after_gap=True)
    assert clock.moment_s(600) == pytest.approx(51.1)

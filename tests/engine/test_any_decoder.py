"""A kind of decoder that the application has never heard of runs its tasks."""

from dataclasses import dataclass

import numpy as np
import pytest

import decoders
from avatar.analysis.report import write_report
from avatar.arm.joints import NAMES
from avatar.engine.live import RunOptions
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from avatar.workflows.connection import Connection
from avatar.workflows.session import SessionDetails, prepare
from decoders import Decision, Decoder, Stream

WRIST, HAND = ("pronation", "supination"), ("hand close", "hand open")
RATE_HZ, SOURCE = 100, "sim:?rate=100&channels=2"


@dataclass(frozen=True, eq=False, kw_only=True)
class Joystick(Decoder):
    """Its two channels are the two joints' speeds, and it says nothing while the first is 9."""

    name, step, window_s = "joystick", 2, 0.0

    def stream(self):
        return JoystickStream(self)


class JoystickStream(Stream):
    taken = 0

    def _take(self, block):
        first, self.taken = self.taken + 1, self.taken + len(block)
        return [
            Decision.from_speeds(sample, {WRIST: wrist, HAND: hand})
            for sample, (wrist, hand) in enumerate(block.tolist(), first)
            if sample % 7 == 0 and wrist != 9  # not on its own steps
        ]


def core_for(preset, **settings):
    motions = ("rest", *WRIST, *HAND)
    decoder = Joystick(motions=motions, rate_hz=RATE_HZ, channels=("a", "b"), simulated=True)
    with Connection(SOURCE) as connection:
        protocol = load_protocol(preset).changed(**settings)
        return prepare(connection, protocol, decoder, None, RunOptions()).core


def hold(core, seconds, wrist, hand=0.0):
    core.feed(np.tile([wrist, hand], (round(seconds * RATE_HZ), 1)))


def test_signed_speeds_move_two_joints_of_a_prosthesis_until_they_cease():
    core = core_for("practice", prosthesis="hand-wrist")
    device = core.task.device
    hold(core, 0.3, -0.5, -0.25)
    wrist_deg, opening_mm = device.wrist_deg, device.opening_mm
    hold(core, 0.4, -0.5, -0.25)  # the last decision is at 0.7 s
    (slow, fast), (least, most) = device.design.wrist.speed_deg_s, device.design.hand.speed_mm_s
    assert device.wrist_deg - wrist_deg == pytest.approx(-0.4 * (slow + fast) / 2)
    assert device.opening_mm - opening_mm == pytest.approx(0.4 * (0.75 * least + 0.25 * most))
    hold(core, 2, 9)
    assert device.wrist_deg - wrist_deg == pytest.approx(-0.64 * (slow + fast) / 2)
    assert core.task.time_s == pytest.approx(2.7) and core.clock.silent


def test_signed_speeds_steer_the_arm():
    core = core_for("practice", proportional=True, ramp_s=0, speed_deg_s=100)
    hold(core, 1.06, 0.25)  # the first step is at 0.08 s, and covers the time before it
    assert core.task.pose[NAMES.index("forearm_pronation")] == pytest.approx(26.5)


def test_a_continuous_controller_completes_the_motion_test():
    core = core_for("antuvan", repetitions=1)
    while not core.task.done:
        asked = core.task.asked
        hold(core, 0.1, *((asked == one) - (asked == other) for one, other in (WRIST, HAND)))
    assert [trial["outcome"] for trial in core.task.trials] == ["completed"] * 4


@pytest.mark.parametrize(
    "preset", [name for name, task in TASKS.items() if task.about.scored and not task.about.sites]
)
def test_every_task_goes_on_without_decisions(preset):
    core = core_for(preset)
    hold(core, 1, 0.5, -0.5)
    hold(core, 4, 9)
    assert core.snapshot().time_s == pytest.approx(5) and core.decision.motion == "rest"


def test_a_report_claims_nothing_that_the_decoder_did_not_say(tmp_path, monkeypatch):
    decoder = core_for("practice").decoder
    monkeypatch.setattr(Joystick, "save", lambda _, path: path.touch())
    monkeypatch.setattr(decoders, "load", lambda _: decoder)
    protocol = load_protocol("tac").changed(motions=WRIST, repetitions=1, limit_s=1, adapt=True)
    with Connection(SOURCE) as connection:
        prepare(connection, protocol, decoder, SessionDetails(out=tmp_path), RunOptions()).run()
    write_report([tmp_path], tmp_path / "report.html")
    said = "The decoder was joystick. It decided every 20 ms. It did not adapt during the task."
    assert said in (tmp_path / "report.html").read_text("utf-8")

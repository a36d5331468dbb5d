import random

import msgspec
import pytest

from avatar.arm.prosthesis import (
    Prosthesis,
    fitted,
    load_prosthesis,
    parse_controls,
    prostheses,
    reaches,
)
from decoders.decision import Decision
from decoders.errors import InputError

TWO_SITES = ("wrist flexion", "wrist extension", "switch")
WRIST = ("wrist flexion", "wrist extension", "radial deviation", "ulnar deviation")
ARMBAND = (*WRIST, "pronation", "supination", "hand close")


def wear(name, motions=TWO_SITES, **changes):
    design = msgspec.structs.replace(load_prosthesis(name), **changes)
    return Prosthesis(fitted(design, motions))


def hold(device, motion, seconds, effort=1.0, width_mm=0.0):
    for _ in range(round(seconds * 100)):
        device.step(Decision(0, motion, 1.0, effort), 0.01, width_mm)


def switch(device, width_mm=0.0):
    hold(device, "switch", 0.01, width_mm=width_mm)
    hold(device, "rest", 0.01, width_mm=width_mm)
    return device.mode


@pytest.mark.parametrize(("effort", "speed_mm_s"), [(0, 15), (0.5, 82.5), (1, 150), (3, 150)])
def test_speed_follows_effort(effort, speed_mm_s):
    hand = wear("hand", ramp_s=0)
    hold(hand, "wrist extension", 0.2, effort)
    assert hand.opening_mm == pytest.approx(40 + 0.2 * speed_mm_s)


def test_force_builds_after_contact_to_what_the_effort_asks_and_stays():
    hand = wear("hand", ramp_s=0)
    hold(hand, "wrist flexion", 0.1, 0.5, width_mm=25)
    assert (hand.force_n, hand.opening_mm) == (0, pytest.approx(31.75))
    hold(hand, "wrist flexion", 0.09, 0.5, width_mm=25)
    assert (hand.force_n, hand.opening_mm) == (10, 25)
    hold(hand, "wrist flexion", 0.4, 0.5, width_mm=25)
    assert hand.force_n == pytest.approx(10 + 0.4 * 35)
    hold(hand, "wrist flexion", 3, 0.5, width_mm=25)
    hold(hand, "wrist flexion", 1, 0.1, width_mm=25)
    hold(hand, "rest", 10, width_mm=25)
    assert hand.force_n == 55
    hold(hand, "wrist extension", 0.2, width_mm=25)
    assert hand.force_n == 0 and hand.opening_mm == pytest.approx(25 + 150 * (0.2 - 55 / 400))


def test_a_digital_hand_has_one_speed_and_squeezes_with_time():
    hand = wear("hand", proportional=False)
    hold(hand, "wrist flexion", 3, 0.05, width_mm=25)
    assert hand.force_n == 100


def test_a_switch_goes_round_the_modes_and_keeps_the_grip_on_a_thing():
    hand = wear("multigrip")
    assert [switch(hand) for _ in range(5)] == ["pinch", "side", "wrist", "power", "pinch"]
    hold(hand, "wrist flexion", 1, width_mm=20)
    assert [switch(hand, 20) for _ in range(3)] == ["wrist", "pinch", "wrist"]
    force_n = hand.force_n
    hold(hand, "wrist extension", 2, width_mm=20)
    assert (hand.wrist_deg, hand.opening_mm, hand.force_n) == (-90, 20, force_n)
    hold(hand, "rest", 4.9, width_mm=20)
    assert hand.mode == "wrist"
    hold(hand, "rest", 0.2, width_mm=20)
    assert hand.mode == "pinch"


def test_a_classifier_needs_no_switching():
    hand = wear("multigrip", ("hand open", "hand close", "side grip", "pronation", "supination"))
    hold(hand, "pronation + hand open", 2)
    assert (hand.wrist_deg, hand.opening_mm, hand.state().modes) == (90, 100, ())
    hold(hand, "side grip", 0.05)
    assert hand.grip == "power"
    hold(hand, "side grip", 0.3)
    assert hand.grip == "side"
    hold(hand, "hand close", 0.3)
    assert hand.grip == "power" and not reaches(hand.design, "pinch")


@pytest.mark.parametrize(
    ("name", "motions", "functions"),
    [
        ("hand", WRIST, ["close", "open", "nothing", "nothing"]),
        ("hand-wrist", WRIST, ["close", "open", "palm down", "palm up"]),
        ("hand", ("Open Hand", "fist", "wrist flexion"), ["open", "close", "nothing"]),
        ("elbow-hand", ("elbow extension", "elbow flexion", "switch"), ["open", "close", "switch"]),
        ("multigrip", ARMBAND, ["close", "open", "pinch", "side", "palm down", "palm up", "close"]),
    ],
)
def test_motions_that_the_device_lacks_are_mapped(name, motions, functions):
    controls = fitted(load_prosthesis(name), ("rest", *motions)).controls
    assert [controls[motion] for motion in motions] == functions


def test_the_user_can_change_the_mapping():
    design = load_prosthesis("hand")
    chosen = parse_controls("Wrist Flexion = open, extension=close", design, WRIST)
    controls = fitted(design, WRIST, chosen).controls
    assert (controls["wrist flexion"], controls["wrist extension"]) == ("open", "close")
    for text, words in [
        ("flexion", "no function"),
        ("fist=open", "no motion"),
        ("wf=bend", "bend"),
    ]:
        with pytest.raises(InputError, match=words):
            parse_controls(text, design, WRIST)
    with pytest.raises(InputError, match="No motion opens"):
        fitted(design, ["hand close"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('modes = ["wrist"]', "at least one grip"),
        ('modes = ["power", "wirst"]', "Did you mean 'wrist'"),
        ("[hand]\nforce_n = [50, 10]", "smaller value first"),
        ('[controls]\nfist = "clos"', "Did you mean 'close'"),
    ],
)
def test_a_wrong_file_is_explained(tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_prosthesis(tmp_path / "mine.toml")


@pytest.mark.parametrize("name", prostheses())
@pytest.mark.parametrize("motions", [TWO_SITES, ARMBAND])
def test_limits_hold_for_any_decisions_and_nothing_moves_at_rest(name, motions):
    chance, device = random.Random(name), wear(name, motions)
    hand = device.design.hand
    for _ in range(300):
        motion = " + ".join(chance.sample([*motions, "unknown"], chance.choice([1, 1, 2])))
        motion = chance.choice([motion, motion, "rest"])
        effort = chance.choice([chance.random(), 1, 1e9, -1, float("nan"), float("inf")])
        width_mm = device.opening_mm if device.force_n else chance.random() * device.opening_mm
        for _ in range(chance.randrange(1, 20)):
            was, step_s = device.state(), chance.choice([0, 0.01, 0.05, 0.3])
            device.step(Decision(0, motion, 1.0, effort), step_s, width_mm)
            now = device.state()
            assert width_mm <= now.opening_mm <= 100 and 0 <= now.force_n <= hand.force_n[1]
            assert -90 <= now.wrist_deg <= 90 and 0 <= now.elbow_deg <= 135 and 0 <= now.motor <= 1
            assert abs(now.opening_mm - was.opening_mm) <= 150 * step_s + 1e-9
            if motion == "rest":
                kept = ("opening_mm", "force_n", "wrist_deg", "elbow_deg", "grip")
                assert all(getattr(now, key) == getattr(was, key) for key in kept)

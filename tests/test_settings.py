import pytest

from avatar.base.files import safe_name
from avatar.base.settings import presets
from avatar.tasks.presets import load_protocol
from decoders import InputError


@pytest.mark.parametrize("name", presets("protocols"))
def test_every_preset_loads(name):
    assert load_protocol(name).title


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hold_s = 1\nrepetitons = 3", r"line 2 .*Did you mean 'repetitions'"),
        ('\n\ntask = "fits"', r"line 3 .*Did you mean 'fitts'"),
        ("repetitions = 2\n[calibration]\nrepetitions = 0", r"line 3 .*>= 1"),
        ('[[conditions]]\nname = "a"\n[[conditions]]\nname = 2', r"line 4 .*str"),
        ("hold_s = nan", "line 1 .*finite"),
        ("hold_s = ", "not valid TOML"),
        ("version = 4\nnovelty = 1", "newer myoavatar"),
    ],
)
def test_a_mistake_is_reported_with_its_place(tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_protocol(tmp_path / "p.toml")


def test_names_are_one_distinct_path_part_each():
    names = ["../x", "x", "X", "<b>Zoë</b>", "=1+1", "con", "", ".", "李", "a/b", "a\\b"]
    parts = [safe_name(name) for name in names]
    assert len({part.lower() for part in parts}) == len(names)
    assert all(part and part != "con" and not {*part} & {*'./\\<>:"|?*'} for part in parts)

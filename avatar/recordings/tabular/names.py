"""Heuristics that read column names, units and header text.

`kind_of` guesses from a name and unit whether a column holds EMG, time, labels or another sensor's
readings. `stated_rate` finds a sampling rate in the text above a table. The formats and `classify`
call them.
"""

import re
import unicodedata

from avatar.arm.motions import canonical_name, parts_of, single_motions
from avatar.recordings.tabular.model import (
    AUXILIARY,
    COUNTER,
    EMG,
    LABEL,
    MARKER,
    MUSCLE,
    OTHER_BODY_SIGNAL,
    RATE,
    TIME,
)
from decoders.recording import REST, SENSOR_TYPES

SECONDS = {
    word: seconds
    for words, seconds in (
        ("s sec secs second seconds sek", 1.0),
        ("ms msec millis millisec millisecond milliseconds", 1e-3),
        ("us usec micros microsecond microseconds", 1e-6),
        ("ns nanos nanoseconds", 1e-9),
        ("min minutes", 60.0),
    )
    for word in words.split()
}
# The earlier a word, the better its claim to be the labels.
LABEL_WORDS = "restimulus labels? class(es)? gestures? motions? movements? cue stimulus target"
LABEL_WORDS += " pose posture task action condition geste klasse bewegung etiqueta clase gesto"

_VOLTS = ("v", "mv", "uv", "volt", "volts", "millivolts", "microvolt", "microvolts")
_OTHER_UNITS = {
    "accelerometer": ("g", "mg", "m/s2", "m/s^2", "mm/s2", "mm/s^2"),
    "gyroscope": ("deg/s", "°/s", "rad/s", "dps"),
    "force": ("n", "nm", "nmm", "n.m", "n.mm", "kg", "kgf", "lbs", "lbf", "newton"),
    "position": ("deg", "°", "rad", "degrees", "mm", "cm", "m"),
}
_UNITS = {*SECONDS, *_VOLTS, *(unit for units in _OTHER_UNITS.values() for unit in units)}
_UNITS |= {"%", "-", "a.u.", "au", "adc", "counts", "bits", "lsb", "hz", "unit", "units", "none"}
_UNITS |= {"no units"}

# The first match wins: "EMG 1 Time Series" is time, and "EMG sensor: ACC X" an accelerometer.
_KINDS = (
    (TIME, r"\w*time(stamp)?s?|zeit|temps|tiempo|tempo|tijd|czas|elapsed|date|时间|時間|время"),
    (TIME, r"^(t|ts|x value|(t |x )?(m|u)?s(ecs?|econds)?|millis|micros|(milli|micro)seconds)$"),
    ("accelerometer", r"acc(el\w*)?[xyz]?|^a ?[xyz]$|xyz"),
    ("gyroscope", r"gyr\w*|^g ?[xyz]$"),
    ("magnetometer", r"mag(n\w*)?[xyz]?(?<!magnus)|^m ?[xyz]$"),
    ("position", r"quat\w*|^q ?[wxyz]$|orientation|roll|pitch|yaw|angles?|gonio\w*|glove|euler"),
    (LABEL, r"labels?"),
    ("unused", r"empty|unused|spare|unassigned|reserved|dummy|(not|un) ?(used|connected)|^n ?c$"),
    ("status", r"status|batt(ery)?|rssi|impedance"),
    (EMG, r"\w*emg\w*|exg"),
    (OTHER_BODY_SIGNAL, r"e[cko]g\w*|eeg\w*|eda\w*|gsr|ppg|bvp|resp|pzt|spo|heart"),
    ("force", r"force|torque|moment|load|pressure|fsr|cop|^[fc] ?[xyz]$"),
    ("position", r"cursor|mouse|pointer|wheel|scroll|joystick|gaze|pos(ition)?|speed|vel(ocity)?"),
    ("status", r"batt\w*|temp(erature)?|sync\w*|digital|other|imu"),
    (RATE, r"^(fs|fsamp|srate|sfreq|(samp\w* ?)?(rate|freq(uency)?))( hz)?$"),
    ("bookkeeping", r"subj(ect)?|participant|patient|trial|(re)?rep(etition)?s?|session|exercise"),
    (MUSCLE, r"(flex|ext[ea]ns|[bt]r?iceps|delt|trap|pect|brachi|pronat|supinat|carp|digit)\w*"),
    (MUSCLE, r"muscle|fc[ru]|ec[ru]\w?|fd[spi]|edc?|apb"),
    (LABEL, LABEL_WORDS.replace(" ", "|") + "|^y$"),
    (MARKER, r"markers?|events?|trig(ger)?s?|annotations?|activity|comments?|state|phase|notes?"),
    (AUXILIARY, r"analog|aux"),
    (EMG, r"ch|chan|channel|kanal|electrode"),
    (COUNTER, r"samples?|index|idx|(sub)?frames?|count(er)?|n?seq\w*|packet|unnamed|row|id|^no?$"),
)
_PATTERNS = [(kind, re.compile(rf"\b(?:{words})\b")) for kind, words in _KINDS]


def fold(text: str) -> str:
    """Text normalised for comparing: without case, extra spacing or a closing full stop."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u")
    return re.sub(r"[\s_]+", " ", text).strip().rstrip(". ")


def words_of(name: str) -> str:
    """A name's words alone, folded: "leftEMG_2 (mV)" gives "left emg mv"."""
    return " ".join(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))))


def is_motion(text: str) -> bool:
    """Whether this is rest, or a spelling of a motion that has a built-in pose."""
    known = {REST, *(motion.name for motion in single_motions())}
    return known.issuperset(parts_of(canonical_name(text)))


def is_derived(name: str) -> bool:
    """Whether a name says that the column was computed from EMG, as "EMG 1 RMS" does."""
    return bool(re.search(r"\b(rms|mav|iemg|env(elope)?|integrated|smoothed)\b", words_of(name)))


def is_voltage(name: str, unit: str) -> bool:
    """Whether a column's unit, stated apart or in its name, is a voltage."""
    return _unit(name, unit) in _VOLTS


def is_unit(text: str) -> bool:
    """Whether a cell is a unit and nothing else."""
    return fold(text).strip("()[]") in _UNITS or text.strip().lower() == "a.u."


def unit_in(name: str) -> str:
    """The unit in "EMG (mV)", "X[s]", "Time,s" or "time_ms"."""
    for text in re.findall(r"[(\[]([^()\[\]]+)[)\]]", fold(name))[::-1]:
        if is_unit(text):
            return str(text)
    last = words_of(name).rpartition(" ")[2]
    return last if last in SECONDS or last in _VOLTS else ""


def kind_of(name: str, unit: str = "") -> str:
    """The kind of column that a name and unit suggest, or "" where they do not tell.

    "EMG 1 (mV)" gives EMG, "biceps" MUSCLE, "time_s" TIME, and "accX" "accelerometer".
    """
    words, unit = words_of(name), _unit(name, unit)
    kind = next((kind for kind, pattern in _PATTERNS if pattern.search(words)), "")
    if kind in ("", EMG, MUSCLE, AUXILIARY) and "emg" not in words:
        kind = next((other for other, units in _OTHER_UNITS.items() if unit in units), kind)
    if unit in _VOLTS and kind in ("", LABEL, COUNTER, "bookkeeping"):
        return MUSCLE
    return kind


def kind_on_device(name: str, device: str, unit: str) -> str:
    """The kind of an analog channel in a motion laboratory: by its name, else by its device."""
    kind = kind_of(name, unit)
    if kind in ("", MUSCLE, AUXILIARY):
        by_device = kind_of(device)
        return by_device if by_device in (EMG, "force", "accelerometer", "gyroscope") else kind
    return kind


def _unit(name: str, unit: str) -> str:
    return fold(unit).strip("()[]") or unit_in(name)


# The rate in the free text above a table


# "2,000" has a thousands comma, and "2000,000" a decimal one.
_NUMBER = r"(?P<number>\d{1,2}[, ]000(?!\d)|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_HERTZ = r"k?hz|k?sps|k?s(?:amples)? ?(?:/|per )s(?:ec(?:ond)?)?\b"
_TIME = r"(?P<time>[mu]?s(?:ec)?)\b"
_RATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # "Sampling rate (Hz): 1000", "fs = 2 kHz"
        r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|^\W*(?:frequency|s?rate|fs)(?![a-z]))"
        rf"[ _(\[]*(?P<before>k?hz)?[)\]\"]*[\s:=\"]*{_NUMBER}\s*(?P<unit>k?hz)?",
        # "The sampling frequency was 1000 Hz", "sampled at 2 kHz"
        r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sampled|digiti[sz]ed|recorded|acquired)"
        rf"(?: (?:was|is|of|at|a|rate|set|to))+ {_NUMBER} ?(?P<unit>{_HERTZ})",
        # "0.5 msec/sample", "Sample interval: 1 ms"
        rf"(?<![\d.,]){_NUMBER} ?{_TIME} ?(?:/|per )sample",
        rf"(?:sampl\w*[ _]?(?:interval|period)|^\W*interval)[\s:=\"]*{_NUMBER} ?{_TIME}",
    )
]
_MENTION = re.compile(rf"\d ?(?:{_HERTZ})", re.IGNORECASE)
_LONGEST = 500  # characters of a line that are searched


def stated_rate(lines: list[str]) -> float | None:
    """The rate that some line states plainly, in Hz."""
    for pattern in _RATES:
        for line in lines:
            if found := pattern.search(line[:_LONGEST]):
                parts = {key: (text or "").lower() for key, text in found.groupdict().items()}
                number = float(
                    re.sub(r"^(\d\d?)[, ]000$", r"\g<1>000", parts["number"]).replace(",", ".")
                )
                if "time" in parts:
                    return 1 / (number * SECONDS[parts["time"]]) if number > 1e-9 else None
                kilo = (parts.get("before") or parts["unit"]).startswith("k")
                return number * (1000 if kilo else 1) or None
    return None


def rate_hint(lines: list[str]) -> str:
    """A sentence that quotes a line which mentions a frequency, for a user who must give one."""
    for number, line in enumerate(lines, 1):
        if found := _MENTION.search(line[:_LONGEST]):
            start = line.rfind(" ", 0, max(found.end() - 70, 0)) + 1
            quoted = line[max(start, found.end() - 100) : found.end() + 20].strip()
            return f"Line {number} says {quoted!r}."
    return ""


def sensor_type(name: str) -> str:
    """The type of sensor that a channel's name shows it to be; "" if it may be EMG."""
    return kind if (kind := kind_of(name)) in SENSOR_TYPES else ""

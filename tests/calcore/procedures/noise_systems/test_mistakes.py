"""The classic mistakes: what each does to a user's own code, and that `explain` or a warning names it."""

import math

import pytest

import simlab

EQUAL = {f"{role}.white_pm": -155 for role in ("dut", "reference")} | {"reference.flicker_pm": -133}
EQUAL |= {"dut.flicker_pm": -133, "reference.noise_uncertainty": 0}
QUICK = {"settings.methods": "[]", "settings.lowest_offset": "10 kHz"}
OTHERS = "gain", "thermal", "connector", "mismatch", "drift", "frequency", "offset", "compression", "am-to-pm"
OTHERS += "noise", "harmonics", "response", "relay", "ageing", "shipping", "ripple", "quantisation", "jitter"


def tell(lab, role, message):
    return float(lab.open(role).query(message if "?" in message else f"{message};*OPC?"))


def read(lab, offset, setup):
    return tell(lab, "analyzer", f":FREQ:SPAN {2 * offset};{setup};:INIT;:CALC:MARK:X {offset};Y?")


def textbook(lab, offset=2000, gain=5, set_point=0.0, reference=True, factor=0.5):
    """One phase detector, with its slope from a beat."""
    tell(lab, "amplifier", ":GAIN 0")
    beat = tell(lab, "pll", ":TUNE:VOLT 10;:MEAS:FREQ?")
    first, third = (read(lab, n * beat, ":CALC:FORM MLIN") for n in (1, 3))
    slope = 100 * math.sqrt(2) * (first - 3 * third)
    tell(lab, "amplifier", ":GAIN 40")
    tell(lab, "pll", f":TUNE:VOLT 0;:LOOP:GAIN {gain};OFFS {set_point * slope / 100};STAT ON")
    level = factor * read(lab, offset, ":WIND HANN;:AVER ON;:AVER:COUN 1E4;:CALC:UNIT:VOLT 'V2/HZ'") / slope**2
    if reference:
        certificate = lab.certificate("reference")
        level -= 10 ** (certificate["phase_noise"].value[abs(certificate["offset"].value - offset).argmin()] / 10)
    return {name(offset): (10 * math.log10(level), 0.5)}


def by_modulation(lab, offset, setup):
    """The density over the gain that a tone from the modulator shows."""
    density = read(lab, offset, f":WIND HANN;:CALC:FORM MLIN;UNIT:VOLT 'V2/HZ';:AVER ON;{setup}")
    tell(lab, "modulator", ":MOD:STAT ON")
    tone = read(lab, offset, f":WIND FLAT;:CALC:UNIT:VOLT V2;:SOUR:FREQ {offset};VOLT 1;:OUTP ON")
    return density / tone * lab.certificate("modulator")["pm_sensitivity"].value ** 2 / 4


def magnitude(lab, averages=10):
    for role in ("pll", "pll2"):
        tell(lab, role, ":LOOP:GAIN 5;STAT ON")
    level = by_modulation(lab, 2e4, f":AVER:COUN {averages};:CALC:FEED 'XFR:POW:CROS 1,2'")
    return {name(2e4): (10 * math.log10(level), 0.7)}


def discriminator(lab, offset=5e6):
    levels = []
    for phase in (0, 90):
        tell(lab, "shifter", f":PHAS {phase} DEG")
        levels.append(tell(lab, "amplifier", ":MEAS:VOLT?"))
    tell(lab, "shifter", f":PHAS {-math.atan2(*levels)}")
    delay = lab.certificate("line")["delay"].value - lab.certificate("shifter")["delay"].value
    level = by_modulation(lab, offset, ":AVER:COUN 1E4") / (2 * math.sin(math.pi * offset * delay)) ** 2
    return {name(offset): (10 * math.log10(level), 0.7)}


def name(offset):
    return f"phase_noise@{offset / 1e6:g}MHz" if offset >= 1e6 else f"phase_noise@{offset / 1e3:g}kHz"


def error(scenario, procedure, changes=(), **choices):
    trial = simlab.run(f"noise-{scenario}", procedure=lambda lab: procedure(lab, **choices), set=dict(changes), seed=1)
    ((measurand, result),) = trial.results.items()
    return result.value - trial.truth[measurand]


WIDE = {"settings.highest_offset": "10 MHz"}
QUIET = {"dut.white_pm": -178, "dut.flicker_pm": -200}
THERMAL = {"dut.white_pm": -175, "dut.flicker_pm": -200, "dut.power": 0}
THERMAL |= {f"{role}.loss": 0 for role in ("coupler", "modulator", "splitter")}
WEAK = {"dut.white_pm": -145, "dut.white_am": -175, "reference.white_pm": -180, "reference.flicker_pm": -180}

# Each with its bench, the user's code, the slip, the least and the most error in dB, and the words that name it.
MISTAKES = {
    "equal": ("phase-detector", EQUAL, textbook, {"reference": False}, (2.7, 3.4), "two equal ones read 3 dB"),
    "s-phi": ("phase-detector", WEAK, textbook, {"factor": 1.0}, (2.7, 3.4), "Sφ(f) may be reported for L(f)"),
    "loop": ("phase-detector", WEAK, textbook, {"gain": 1e4}, (-8, -0.8), "inside the loop bandwidth"),
    "spur": ("phase-detector", WEAK, textbook, {"offset": 1e4}, (4, 14), "A spur is read as noise"),
    "quadrature": ("phase-detector", WEAK, textbook, {"set_point": 1.1}, (-6, -0.8), "off quadrature"),
    "averages": ("cross-spectrum", QUIET, magnitude, {}, (3, 15), "too few averages"),
    "collapse": ("cross-spectrum", THERMAL, magnitude, {"averages": 4e6}, (-7, -2), "collapses the cross-spectrum"),
    "null": ("delay-line", WIDE, discriminator, {}, (10, 80), "near a null of the delay line"),
}


@pytest.mark.parametrize(
    ("scenario", "changes", "procedure", "choices"),
    [
        ("phase-detector", EQUAL, textbook, {}),
        ("phase-detector", WEAK, textbook, {}),
        ("cross-spectrum", QUIET, magnitude, {"averages": 4e6}),
        ("delay-line", WIDE, discriminator, {"offset": 1e6}),
    ],
)
def test_the_user_s_code_is_right_without_its_mistake(scenario, changes, procedure, choices):
    assert abs(error(scenario, procedure, changes, **choices)) < 0.6


@pytest.mark.parametrize("mistake", MISTAKES)
def test_each_mistake_shows(mistake):
    scenario, changes, procedure, choices, (least, most), _ = MISTAKES[mistake]
    assert least < error(scenario, procedure, changes, **choices) < most


@pytest.mark.slow
@pytest.mark.parametrize("mistake", MISTAKES)
def test_explain_names_each_mistake(mistake):
    scenario, changes, procedure, choices, _, words = MISTAKES[mistake]
    explanation = simlab.explain(
        f"noise-{scenario}", procedure=lambda lab: procedure(lab, **choices), set=changes, off=OTHERS, trials=16
    )
    (diagnosis,) = explanation.measurands.values()
    assert words in diagnosis.sentence


def built_in(scenario, changes, measurand):
    trial = simlab.run(f"noise-{scenario}", set=QUICK | changes, seed=1)
    return trial.results[measurand].value - trial.truth[measurand], trial.results[measurand], " ".join(trial.warnings)


@pytest.mark.parametrize(
    ("scenario", "changes", "measurand", "limits", "words"),
    [
        ("phase-detector", EQUAL | {"settings.reference": "ignored"}, "20kHz", (2.5, 3.5), "read 3 dB above either"),
        (
            "phase-detector",
            {"settings.transfer": "false", "settings.loop_bandwidth": 200, "settings.lowest_offset": 100},
            "100Hz",
            (-15, -4),
            "inside the loop bandwidth",
        ),
        ("phase-detector", {"settings.remove_spurs": "false"}, "10kHz", (3, 15), "A spur is read as noise at 10 kHz"),
        (
            "cross-spectrum",
            QUIET | {"settings.estimator": "magnitude", "settings.averages": 30},
            "20kHz",
            (3, 12),
            "Too few averages at 4 offsets from 10 kHz to 100 kHz: the magnitude",
        ),
        (
            "delay-line",
            {"settings.transfer": "false", "settings.quadrature_error": "60 deg"},
            "20kHz",
            (-8, -2.5),
            "off quadrature",
        ),
    ],
)
def test_the_procedures_warn_of_each_mistake_that_their_settings_allow(scenario, changes, measurand, limits, words):
    found, _, warnings = built_in(scenario, changes, f"phase_noise@{measurand}")
    assert limits[0] < found < limits[1]
    assert words in warnings


def test_equal_oscillators_can_be_taken_as_equal():
    found, result, warnings = built_in("phase-detector", EQUAL | {"settings.reference": "equal"}, "phase_noise@20kHz")
    assert abs(found) < result.U < 1
    assert not warnings


def test_a_null_gives_a_bound_and_a_warning():
    changes = {"settings.lowest_offset": "1 MHz", "settings.highest_offset": "5 MHz"}
    found, result, warnings = built_in("delay-line", changes, "phase_noise@5MHz")
    assert (result.status, result.interval[0]) == ("null", -math.inf)
    assert abs(found) < 1
    assert "The delay line has a null at 5 MHz" in warnings

"""The oscillator's own noise and spurs, and the jitter and Allan deviation that its noise gives."""

import math

import numpy as np

from calunits import point_name
from simlab.bench.config.scenario import Scenario
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.calibrations.noise.truth import named
from simlab.devices.noise.parts.oscillator import Oscillator
from simlab.physics.arrays import Floats
from simlab.physics.noise.stability import allan_deviation, jitter
from simlab.quantities import parse_quantity

CHECKS = "beat_check", "sideband_check", "modulation_check", "static_check"
UNITS = {"phase_noise": "dBc/Hz", "amplitude_noise": "dBc/Hz", "spur": "dBc", "jitter": "s", "allan_deviation": "1"}
UNITS |= dict.fromkeys(CHECKS, "dB")

_SERIES = np.array([float(f"{step}e{decade}") for decade in range(-1, 8) for step in (1, 2, 5)])

# The classic mistake that leaves each effect uncorrected.
_MISTAKES = {
    "reference": "The mixer reads both oscillators: two equal ones read 3 dB above either. Take the reference off.",
    "loop": "This offset is inside the loop bandwidth, where the loop suppresses the noise. Measure that, and divide.",
    "spurs": "A spur is read as noise. It is in dBc, and in dBc/Hz it changes with the bandwidth: leave its bins out.",
    "averaging": "There are too few averages. A cross-spectrum's magnitude then reads high; its real part does not.",
    "quadrature": "The mixer is off quadrature, so its slope is less than that of the beat's zero crossing.",
    "splitter": "The splitter's thermal noise is anti-correlated, and collapses the cross-spectrum. Add kT/2P back.",
}
# And the one that each constant error in dB comes from.
_FACTORS = {
    3: "It is 3 dB high in every world: Sφ(f) may be reported for L(f), which is half of it, or Sα(f) for ½Sα(f).",
    -3: "It is 3 dB low in every world: a factor of two may be taken off twice, or a peak voltage taken for rms.",
    6: "It is 6 dB high in every world: Sφ(f) may be reported for L(f), with the 3 dB of two oscillators left in too.",
}
_WITHIN = 0.5  # dB
_NEAR_NULL = 0.1  # sin²(πfτ)


@in_units(UNITS)
def phase_truth(world: World) -> dict[str, float]:
    """Jitter is over the offsets, and the Allan deviation from 0 Hz to the highest. Neither includes the spurs."""
    dut, offsets = world.device("dut", Oscillator), offsets_of(world)
    values = named("phase_noise", offsets, 10 * np.log10(dut.phase_noise(offsets))) | _spurs(dut, "pm", offsets)
    if offsets.size > 2:
        lowest, highest = offsets[0], offsets[-1]
        values["jitter"] = jitter(dut.phase_noise, dut.frequency, lowest, highest)
        for decade in range(
            math.ceil(math.log10(10 / highest) - 1e-9), math.floor(math.log10(0.1 / lowest) + 1e-9) + 1
        ):
            time = float(f"1e{decade}")
            values[point_name("allan_deviation", time, "s")] = allan_deviation(
                dut.phase_noise, dut.frequency, time, highest
            )
    return values | dict.fromkeys(CHECKS, 0.0)  # sound methods of calibration agree


@in_units(UNITS)
def amplitude_truth(world: World) -> dict[str, float]:
    dut, offsets = world.device("dut", Oscillator), offsets_of(world)
    values = named("amplitude_noise", offsets, 10 * np.log10(dut.amplitude_noise(offsets)))
    return values | _spurs(dut, "am", offsets) | dict.fromkeys(CHECKS[1:3], 0.0)


def true_phase_noise(world: World, offsets: Floats) -> Floats:
    """L(f), in 1/Hz."""
    return world.device("dut", Oscillator).phase_noise(offsets)


def hint(scenario: Scenario, measurand: str, cause: str | None, bias: float, rms_error: float) -> str | None:
    """The classic mistake that fits the errors of a measurand, for `explain`. `cause` is the effect that it blames."""
    stem, _, point = measurand.partition("@")
    if stem not in ("phase_noise", "amplitude_noise"):
        return None
    for line in (item for item in scenario.instruments.values() if item.kind.kind == "coaxial-delay"):
        turns = parse_quantity(point, "Hz") * line.spec.figures["delay"].value
        if turns > 0.5 and math.sin(math.pi * turns) ** 2 < _NEAR_NULL:
            return "This offset is near a null of the delay line, where the discriminator reads only its floor."
    if cause in _MISTAKES:
        return _MISTAKES[cause]
    steady = rms_error**2 - bias**2 < 1
    return next((text for size, text in _FACTORS.items() if steady and abs(bias - size) < _WITHIN), None)


def offsets_of(world: World) -> Floats:
    """Those of the series 1, 2, 5 that the settings ask for, or else from 1 Hz to 1 MHz."""
    lowest, highest = world.settings.get("lowest_offset", 1.0), world.settings.get("highest_offset", 1e6)
    offsets: Floats = _SERIES[(lowest <= _SERIES) & (highest >= _SERIES)]
    if not offsets.size:
        world.scenario.document.fail(("settings",), "no offset lies between the lowest and the highest")
    return offsets


def _spurs(dut: Oscillator, kind: str, offsets: Floats) -> dict[str, float]:
    return {
        point_name("spur", offset, "Hz"): 10 * math.log10(level)
        for offset, level in sorted(dut.spurs(kind).items())
        if offsets[0] <= offset <= offsets[-1]
    }

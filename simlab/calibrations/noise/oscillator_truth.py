"""The oscillator's own noise and spurs, and the jitter and Allan deviation that its noise gives."""

import math

import numpy as np

from calunits import point_name
from simlab.bench.truth import in_units
from simlab.bench.world import World
from simlab.calibrations.noise.truth import named
from simlab.devices.noise.parts.oscillator import Oscillator
from simlab.physics.arrays import Floats
from simlab.physics.noise.stability import allan_deviation, jitter

CHECKS = "beat_check", "sideband_check", "modulation_check", "static_check"
UNITS = {"phase_noise": "dBc/Hz", "amplitude_noise": "dBc/Hz", "spur": "dBc", "jitter": "s", "allan_deviation": "1"}
UNITS |= dict.fromkeys(CHECKS, "dB")

_SERIES = np.array([float(f"{step}e{decade}") for decade in range(-1, 8) for step in (1, 2, 5)])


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

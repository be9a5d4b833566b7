"""The correction factors K_NL, K_RF, K_BW and K_β (SP 250-90 Appendix B)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calcore.arrays import Floats
from calcore.procedures._shared.noise.equations import beat_scatter, modulation_index, small_angle_error
from calcore.procedures._shared.rf.power import incident_power
from calcore.readings import Readings

_METER_AVERAGES = 16


@dataclass(frozen=True, eq=False)
class Factors:
    """`nonlinearity` and `response` are K_NL and K_RF at each offset. K_BW and K_β are 1. Each u is a fraction."""

    nonlinearity: Floats
    response: Floats
    u_scatter: Floats  # of their product
    u_meter: float  # of K_NL
    u_bandwidth: float
    modulation_index: float

    @property
    def u_small_angle(self) -> float:
        return small_angle_error(self.modulation_index)

    @property
    def largest_nonlinearity(self) -> float:
        """δ_NL of eq. B2."""
        return float(np.abs(self.nonlinearity - 1).max())

    @property
    def largest_response(self) -> float:
        """δ_RF of eq. B4."""
        return float(np.abs(self.response - 1).max())


def nearest_factor(readings: Readings) -> NDArray[np.intp]:
    """For each offset, the index of the nearest at which the factors were measured."""
    return np.asarray(np.abs(readings["offset"].T - readings["factor_offset"]).argmin(axis=1))


def find_factors(readings: Readings) -> Factors:
    """Eq. B1, B3 and B5."""
    averages, meter = readings["factor_averages"][0], readings.certificates["meter"]
    beat, scatter = {}, {}
    for name in ("upper", "lower", "above", "below", "weak"):
        snr = readings[f"factor_{name}_snr"][0]
        beat[name], scatter[name] = readings[f"factor_{name}"][0] * (1 - 1 / snr), beat_scatter(snr, averages)
    strong, weak = powers = readings["factor_power"][0]
    # Both levels are read at one frequency, so of the sensor's calibration only its linearity counts.
    rows = incident_power(meter, readings["carrier"], powers).rows
    resolution, noise = float(rows["meter resolution"][0]), meter["noise"].value / math.sqrt(_METER_AVERAGES)
    linearity = float(rows["sensor non-linearity"].sum())  # the levels lie either side of its reference
    # The meter's reading scales each beat to constant power, where Appendix B adjusts the synthesizer.
    sidebands = sum(beat[name] * strong / readings[f"factor_{name}_power"][0] for name in ("above", "below"))
    # The upper beat divides both factors: K_NL wholly, and K_RF by half.
    variance = scatter["weak"] ** 2 + (1.5 * scatter["upper"]) ** 2 + resolution**2 / 2
    variance += (scatter["lower"] ** 2 + scatter["above"] ** 2 + scatter["below"] ** 2) / 4
    carrier_power, noise_power = readings["standard_power"][0]
    nearest = nearest_factor(readings)
    return Factors(
        nonlinearity=((beat["weak"] / weak) / (beat["upper"] / strong))[nearest],
        response=(sidebands / (beat["upper"] + beat["lower"]))[nearest],
        u_scatter=np.sqrt(variance)[nearest],
        u_meter=math.hypot(linearity, noise / weak, math.sqrt(5) * resolution),
        u_bandwidth=readings.certificates["analyzer"]["bandwidth_error"].rms,
        # Over the whole band, ∫L·df is a quarter of the noise's power over the carrier's.
        modulation_index=modulation_index(noise_power / carrier_power / 4, 1.0),
    )

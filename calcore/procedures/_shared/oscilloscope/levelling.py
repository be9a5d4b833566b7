"""The voltage that an oscilloscope was given at each frequency, and how well that is known (cg-7 §3.3.3.1).

A point is (frequency, height on screen, indicated power). Sweeps of points are (repeats, points, 3), and begin with
the reference frequency. Rows are relative standard uncertainties of each later point's ratio to that one.
"""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.procedures._shared.oscilloscope import guide
from calcore.procedures._shared.oscilloscope.findings import converter_step, is_digital, reading_uncertainty
from calcore.procedures._shared.rf.mismatch import largest_reflection, mismatch_within, part_within
from calcore.procedures._shared.rf.power import Z0, incident_power
from calcore.procedures._shared.rf.tables import column, ratio_uncertainty
from calcore.readings import Readings

VOLTS = 1.2  # peak to peak

_DIVISIONS = 6  # that they fill
_NEPERS = math.log(10) / 20  # in a decibel


@dataclass(frozen=True, eq=False)
class Levelling:
    """By `splitter` and power meter, perhaps through an `adapter`, or else by calibrator, perhaps at the `terminal`."""

    readings: Readings
    splitter: bool
    adapter: bool
    terminal: bool
    volts: float = VOLTS  # peak to peak

    @property
    def roles(self) -> list[str]:
        return ["synth", "splitter", "meter", *["adapter"] * self.adapter] if self.splitter else ["calibrator"]

    @property
    def highest_frequency(self) -> float:
        """That the source reaches and the certificates cover."""
        papers = [self.readings.certificates[role] for role in self.roles]
        tables = [one["frequency"].value[-1] for one in papers if "frequency" in one]
        return float(min([papers[0]["maximum_frequency"].value, *tables]))

    def _loading(self, frequency: Floats) -> Floats:
        """ωRC of the input's capacitance behind a terminated source (cg-7 fig. 12)."""
        return np.asarray(np.pi * Z0 * self.readings.certificates["scope"]["input_capacitance"].value * frequency)

    def response(self, points: Floats) -> Floats:
        """Displayed over applied voltage (eq. 7.5)."""
        papers, frequency, height = self.readings.certificates, points[..., 0], points[..., 1]
        if not self.splitter:
            volts = self.volts * column(papers["calibrator"], "flatness", frequency)[0]
            return np.asarray(height / volts * (np.hypot(1, self._loading(frequency)) if self.terminal else 1))
        volts = 2 * np.sqrt(2 * Z0 * points[..., 2] / column(papers["meter"], "calibration_factor", frequency)[0])
        loss = column(papers["adapter"], "attenuation", frequency)[0] if self.adapter else 0.0
        return np.asarray(height / volts * np.exp(_NEPERS * loss))

    def rows(self, points: Floats) -> dict[str, Floats]:
        """What both frequencies share cancels: the sensor's drift, the splitter's imbalance, the range's gain."""
        papers, (frequency, height, watts) = self.readings.certificates, points.mean(axis=0).T
        sheet, source, at, reference = papers["scope"], papers[self.roles[0]], frequency[1:], float(frequency[0])
        divisions, load = _DIVISIONS * height / self.volts, largest_reflection(sheet)
        both = np.full(at.size, math.sqrt(2))  # for what is unrelated at the two frequencies
        rows = {"reading": reading_uncertainty(sheet, len(points)) * np.hypot(1 / divisions[1:], 1 / divisions[0])}
        if not is_digital(sheet):  # a sine fit does not see them
            rows["harmonics"] = both * source["harmonics"].value / math.sqrt(6)
        if not self.splitter:
            rows["calibrator's flatness"] = ratio_uncertainty(source, "flatness", at, reference)
            if not self.terminal:
                return rows | {"mismatch": both * mismatch_within(largest_reflection(source), load)}
            x, capacitance = self._loading(frequency), sheet["input_capacitance"]
            share = x * x / (1 + x * x)  # also the square of the load's reflection coefficient
            spread = capacitance.u / capacitance.value if capacitance.value else 0.0
            rows["input capacitance"] = np.abs(share[1:] - share[0]) * spread
            return rows | {"mismatch": part_within(largest_reflection(source)) * np.sqrt(share[1:] + share[0])}
        meter, match = papers["meter"], largest_reflection(papers["splitter"])
        power = incident_power(meter, frequency, watts).rows
        rows["calibration factor"] = ratio_uncertainty(meter, "calibration_factor", at, reference) / 2
        rows["sensor non-linearity"] = np.abs(power["sensor non-linearity"][1:] - power["sensor non-linearity"][0]) / 2
        rows["meter resolution"] = both * power["meter resolution"][0] / 2
        rows["mismatch at the sensor"] = both * mismatch_within(match, largest_reflection(meter))
        if self.adapter:
            own = largest_reflection(papers["adapter"])
            loss = _NEPERS * ratio_uncertainty(papers["adapter"], "attenuation", at, reference)
            rows["adapter"] = np.hypot(loss, both * mismatch_within(match, own))
            match = math.hypot(match, own)
        return rows | {"mismatch at the oscilloscope": both * mismatch_within(match, load)}

    def published_rows(self, points: Floats) -> dict[str, Floats]:
        """Eq. 7.8 and 7.9: every term at its limit, and unrelated at the two frequencies."""
        papers, (frequency, height, watts) = self.readings.certificates, points.mean(axis=0).T
        sheet, source = papers["scope"], papers[self.roles[0]]
        step = converter_step(sheet) if is_digital(sheet) else sheet["reading_step"].value
        load = np.full_like(frequency, largest_reflection(sheet))
        if self.terminal:
            load = self._loading(frequency) / np.hypot(1, self._loading(frequency))
        zero = np.zeros_like(frequency)
        if self.splitter:
            meter, match = papers["meter"], largest_reflection(papers["splitter"])
            power = incident_power(meter, frequency, watts).rows
            factor, drift, bent = power["calibration factor"], meter["drift"].rms, power["sensor non-linearity"]
            imbalance, sensor = 2 * papers["splitter"]["tracking"].u, match * largest_reflection(meter)
        else:  # the guide works no example, so the calibrator's flatness takes the calibration factor's place
            factor, bent, match = 2 * column(source, "flatness", frequency)[1], zero, largest_reflection(source)
            drift = imbalance = sensor = 0.0
        voltage = [
            guide.voltage_rows(
                resolution=step / (_DIVISIONS * height[i] / self.volts),
                nonlinearity=math.sqrt(3) * bent[i] / 2,
                factor=factor[i],
                drift=drift,
                imbalance=imbalance,
                mismatches=(sensor, match * load[i]),
                adapter=0.0014 * bool(i and self.splitter and self.adapter),
                harmonics=source["harmonics"].value,
            )
            for i in range(frequency.size)
        ]
        first, *others = (math.hypot(*(row.u for row in rows)) for rows in voltage)
        ratios = [guide.ratio_rows(u, first) for u in others]
        return {same[0].source: np.array([row.u for row in same]) for same in zip(*ratios, strict=True)}

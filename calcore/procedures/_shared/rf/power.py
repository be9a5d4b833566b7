"""From a power meter's indication to the power that was incident on its sensor (cg-7 eq. 7.9)."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.procedures._shared.rf.tables import column

Z0 = 50.0

_CALIBRATED_AT, _LINEARITY_AT = 1e-3, 10e-3  # W
_CERTIFIED_TEMPERATURE = 23.0


@dataclass(frozen=True, eq=False)
class IncidentPower:
    """`rows` are relative standard uncertainties of the power, by source. The scatter of readings is not among them."""

    watts: Floats
    rows: dict[str, Floats]

    @property
    def peak_volts(self) -> Floats:
        """Of a sine wave with this power."""
        return np.sqrt(2 * Z0 * self.watts)


def incident_power(
    certificate: Certificate, frequency: Floats, indicated: Floats, temperature: float = _CERTIFIED_TEMPERATURE
) -> IncidentPower:
    """`indicated` is in watts, and `frequency` is broadcast against it."""
    factor, u = column(certificate, "calibration_factor", frequency)
    each = np.ones_like(indicated / factor)
    excess = np.abs(indicated - _CALIBRATED_AT) / (_LINEARITY_AT - _CALIBRATED_AT)
    rows = {
        "calibration factor": each * u / factor,
        "sensor drift": each * certificate["drift"].rms,
        "sensor non-linearity": each * certificate["nonlinearity"].rms * excess,
        "sensor temperature": each * certificate["sensitivity_slope"].rms * abs(temperature - _CERTIFIED_TEMPERATURE),
        "meter resolution": each * certificate["resolution"].value / math.sqrt(12),
    }
    return IncidentPower(indicated / factor, rows)

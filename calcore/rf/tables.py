"""Reading a certificate's tables at the frequencies of a measurement."""

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.errors import CalibrationError


def column(certificate: Certificate, name: str, frequency: Floats, axis: str = "frequency") -> tuple[Floats, Floats]:
    """A column's values and standard uncertainties. A frequency beyond the table is refused."""
    rows, figure = certificate[axis].value, certificate[name]
    if np.min(frequency) < rows[0] or np.max(frequency) > rows[-1]:
        raise CalibrationError(
            f"the certificate of {certificate.role!r} gives {name!r} from {rows[0]:g} to {rows[-1]:g} Hz, "
            f"and the measurement runs from {np.min(frequency):g} to {np.max(frequency):g} Hz"
        )
    return np.interp(frequency, rows, figure.value), np.interp(frequency, rows, figure.u + np.zeros_like(rows))

"""Reading a certificate's tables at the frequencies of a measurement."""

import numpy as np

from calcore.arrays import Complexes, Floats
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


def ratio_uncertainty(certificate: Certificate, name: str, frequency: Floats, reference: float) -> Floats:
    """The standard uncertainty of a column's values less its value at one frequency.

    What the rows share drops out. Without `components`, they are taken to share nothing.
    """
    rows, components = certificate["frequency"].value, certificate[name].components
    both = np.append(frequency, reference)
    _, u = column(certificate, name, both)
    if components is None:
        return np.asarray(np.hypot(u[:-1], u[-1]))
    errors = np.array([np.interp(both, rows, component) for component in components])
    return np.asarray(np.linalg.norm(errors[:, :-1] - errors[:, -1:], axis=0))


def complex_column(certificate: Certificate, name: str, frequency: Floats) -> tuple[Complexes, Floats]:
    """A reflection coefficient, and the standard uncertainty of each of its two parts."""
    (real, u), (imaginary, _) = (
        column(certificate, f"{name}_{part}", frequency, "reflection_frequency") for part in ("real", "imaginary")
    )
    return np.asarray(real + 1j * imaginary, dtype=np.complex128), u

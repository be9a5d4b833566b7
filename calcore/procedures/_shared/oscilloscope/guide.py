"""The four worked budgets of cg-7 §7, as formulas. Defaults are the guide's own figures, for what no paper states."""

import math

from calcore.uncertainty import Row

GAUSSIAN_SLOPE = 0.49  # of the response at its 3 dB point, against relative frequency
QUADRATURE_ERROR = 0.02  # what §3.3.4 allows for eq. 8


def _within(source: str, half_width: float) -> Row:
    return Row(source, "B", half_width / math.sqrt(3))


def vertical_rows(deviation: float, step: float, standard: float) -> list[Row]:
    """§7.1.6, relative. `deviation` is that of single readings, `step` the resolution and `standard` a standard u."""
    return [
        Row("scatter of readings", "A", deviation),
        _within("resolution", step / 2),
        _within("range switch", 1e-3),
        _within("loading", 5e-5),
        Row("standard", "B", standard),
        _within("calibrator's readout", 1e-5),
        _within("calibrator's offset", 2e-4),
        _within("noise", 6e-4),
    ]


def voltage_rows(
    *,
    resolution: float,
    nonlinearity: float,
    factor: float,
    drift: float,
    imbalance: float,
    mismatches: tuple[float, float],
    adapter: float,
    harmonics: float,
) -> list[Row]:
    """§7.2.6.2, relative. `factor`, `drift` and `imbalance` are standard uncertainties of power, the rest limits."""
    return [
        _within("meter resolution", 2.5e-4),
        _within("generator's steps", 1e-3),
        _within("resolution", resolution),
        _within("sensor non-linearity", nonlinearity),
        Row("calibration factor", "B", factor / 2),
        Row("sensor drift", "B", drift / 2),
        Row("splitter imbalance", "B", imbalance / 2),
        Row("mismatch at the sensor", "B", mismatches[0] / math.sqrt(2)),
        Row("mismatch at the oscilloscope", "B", mismatches[1] / math.sqrt(2)),
        _within("connector", 1e-3),
        _within("adapter", adapter),
        _within("harmonics", harmonics),
    ]


def ratio_rows(at_frequency: float, at_reference: float) -> list[Row]:
    """Eq. 7.8, from the two relative standard uncertainties of the incident voltage."""
    return [
        Row("voltage", "B", at_frequency),
        Row("voltage at the reference frequency", "B", at_reference),
        Row("reading", "B", 0.002),
        Row("reading at the reference frequency", "B", 0.002),
    ]


def bandwidth_rows(
    bandwidth: float, repeatability: Row, ratio: list[Row], sensitivity: float | None = None
) -> list[Row]:
    """§7.2.6.1, in hertz. The sensitivity is that of a Gaussian response unless it is given."""
    per_ratio = sensitivity or bandwidth / GAUSSIAN_SLOPE
    return [
        repeatability,
        _within("generator frequency", 1e-6 * bandwidth),
        _within("generator readout", 50e3),
        *(Row(row.source, row.type, row.u * per_ratio) for row in (*ratio, _within("adjustment", 0.006))),
    ]


def quadrature(measured: float, standard: float) -> float:
    """Eq. 8."""
    return math.sqrt(measured**2 - standard**2)


def level_rows(measured: float) -> list[Row]:
    """What §7.3.4 allows for the top level and for the 10 % and 90 % levels."""
    return [_within("top level", 0.02 * measured), _within("reference levels", math.sqrt(2) * 0.005 / 0.8 * measured)]


def rise_time_rows(
    measured: float, standard: float, u_standard: float, of_measured: list[Row], method: float
) -> list[Row]:
    """§7.3.5. `of_measured` are the rows of the measured rise time, and `method` is a limit."""
    rise = quadrature(measured, standard)
    return [
        Row("standard", "B", u_standard * standard / rise),
        *(Row(row.source, row.type, row.u * measured / rise, row.dof) for row in of_measured),
        _within("subtraction in quadrature", method),
    ]


def trigger_rows(repeatability: Row, generator: float, hysteresis: float, step: float) -> list[Row]:
    """§7.4.6. `generator` is a standard uncertainty, and `hysteresis` is from one limit to the other."""
    return [
        repeatability,
        Row("generator", "B", generator),
        _within("hysteresis", abs(hysteresis) / 2),
        _within("resolution", step / 2),
    ]

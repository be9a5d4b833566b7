"""A system's response from a file: a table over frequency, Touchstone, a certificate, or a step or impulse in time."""

import io
import json
import math
import os
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from calcore.arrays import Complexes, Floats
from calcore.certificates import Certificate
from calcore.correction.filtering import EvenRecord, frequency_response
from calcore.correction.response import Correlation, FrequencyResponse
from calcore.errors import CalibrationError, InputError
from calcore.formats.waveforms.detection import read_table
from calcore.formats.waveforms.header import is_comment
from calcore.formats.waveforms.layout import BLANKS, split
from calcore.formats.waveforms.reading import read_waveform
from calcore.formats.waveforms.table import Table
from calcore.formats.waveforms.text import find_encoding
from calunits import FACTORS

SIZE_LIMIT = 64_000_000  # bytes

_FREQUENCY = re.compile(r"freq|f(?![a-z])|[kmg]?hz\b")
_UNCERTAINTY = re.compile(r"^(u|unc\w*|std\w*|sd|sigma|σ)(?![a-z])|uncert|unsicher")
_VARIANCE = re.compile(r"(?<![a-z])var(ian[czs]e?s?)?(?![a-z])|^(u|σ|sigma)\^?[2²]")
_COVARIANCE = re.compile(r"(?<![a-z])cov")
_QUANTITIES = {
    "phase": r"phas|angle|°|(?<![a-z])(arg|ang|phi|φ|deg|rad)(?![a-z])",
    "magnitude": r"mag(?<!imag)|ampl|gain|betrag|abs|\|\w+\||(?<![a-z])db(?![a-z])",
    "real": r"(?<![a-z])re(al)?(?![a-z])",
    "imaginary": r"(?<![a-z])im(ag\w*)?(?![a-z])",
}
_EXAMPLE = "'frequency (GHz), magnitude (dB), phase (deg)'"


def read_response(
    path: str | os.PathLike[str],
    *,
    parameter: str | None = None,
    correlation: Correlation = "full",
    decimal: str | None = None,
    encoding: str | None = None,
) -> FrequencyResponse:
    """Read a table with headings, a Touchstone file, a certificate in JSON, or any waveform file.

    A waveform is taken as the system's step or impulse response, and scaled to unit gain at DC.

    Parameters
    ----------
    path : path
        The file. docs/deconvolution.md lists the kinds and the headings.
    parameter : str, optional
        Of a Touchstone file, such as "S31". It is S21 of a two-port and S11 of a one-port.
    correlation : {"full", "none"}
        Of a table's uncertainties across frequency.
    decimal, encoding : str, optional
        Those of `read_waveform`.

    Returns
    -------
    FrequencyResponse

    Examples
    --------
    >>> deconvolve(time, volts, read_response("cable.s2p"))  # doctest: +SKIP
    """
    path = Path(path)
    try:
        with np.errstate(all="ignore"):
            response = _in_frequency(path, parameter, correlation, decimal, encoding)
    except (InputError, CalibrationError) as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if response is not None:
        return response
    waveform = read_waveform(path, decimal=decimal, encoding=encoding)
    try:
        is_step = EvenRecord(waveform.time, waveform.volts, None).is_step
        response = frequency_response(waveform.time, waveform.volts, "step" if is_step else "impulse", normalise=True)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    note = f"{path.name} was read as the response to an ideal {'step' if is_step else 'impulse'}, with unit gain."
    return replace(response, warnings=(*waveform.warnings, note))


def _in_frequency(
    path: Path, parameter: str | None, correlation: Correlation, decimal: str | None, encoding: str | None
) -> FrequencyResponse | None:
    if path.stat().st_size > SIZE_LIMIT:
        raise InputError(f"is larger than the limit of {SIZE_LIMIT:,} bytes for a response")
    if re.fullmatch(r"\.(s\d+p|ts)", path.suffix.lower()):
        return _touchstone(_text(path, encoding), path.name, parameter)
    if parameter is not None:
        raise InputError("is no Touchstone file (.s2p and the like), so it has no parameter to choose")
    if path.suffix.lower() == ".json":
        return _certified(_text(path, encoding))
    if (table := read_table(path, decimal, encoding)) is None:
        return None
    start = 0 if table.lines is None or path.suffix.lower() == ".xlsx" else table.lines[0] - 1
    above = _text(path, encoding).splitlines()[:start] if start else []
    headings = _headings(table, above)
    if any(_FREQUENCY.match(heading) for heading in headings):
        # Without its frequency, a first row would pass for part of the header.
        numbers = re.findall(r"(?:^|[,;|\s])[-+]?[.\d]+(?:[eE][-+]?\d+)?(?=$|[,;|\s])", above[-1]) if above else []
        if len(numbers) >= max(len(headings) - 1, 2) and not is_comment(above[-1]):
            raise InputError(f"line {len(above)}: the frequency is missing, or is not a number")
        return _Columns(table, headings).response(correlation)
    if len(headings) > 2 and not any(label.unit and label.unit.symbol == "s" for label in table.labels):
        raise InputError(f"its columns need headings, such as {_EXAMPLE}, or 'time (s)' for a waveform")
    return None


def _text(path: Path, encoding: str | None) -> str:
    raw = path.read_bytes()
    try:
        text = raw.decode(encoding or find_encoding(raw[: 1 << 16]), "replace")
    except LookupError:
        raise InputError(f"cannot be read as {encoding!r} text. Give another --encoding") from None
    return re.sub("[\ufeff\u200b\0\x1a]", "", text)


def _headings(table: Table, above: list[str]) -> list[str]:
    """Each column's heading with its unit, in lower case."""
    headings = []
    for label in table.labels:
        unit = label.unit
        written = f"{unit.factor:g}*{unit.symbol}" if unit else label.unknown_unit
        headings.append(f"{label.name} {written}".lower().strip())
    if any(_FREQUENCY.match(heading) for heading in headings):
        return headings
    # A heading in a comment may have a delimiter of its own.
    for line in reversed(above):
        for delimiter in ("|", ";", "\t", ",", BLANKS):
            cells = [cell.lower() for cell in split(line.lstrip("#%!*/ "), delimiter)]
            if len(cells) == len(headings) and any(map(_FREQUENCY.match, cells)):
                return cells
    return headings


class _Columns:
    """A table's columns, found by their headings."""

    def __init__(self, table: Table, headings: list[str]) -> None:
        self.table, self.headings, self.warnings = table, headings, list(table.warnings)
        self.places: dict[str, int] = {}
        name = ""
        for place, heading in enumerate(headings):
            found = next((name for name, form in _QUANTITIES.items() if re.search(form, heading)), None)
            if _COVARIANCE.search(heading):
                self.warnings.append(f"The response's column {heading!r} was left out.")
                continue
            if _UNCERTAINTY.search(heading) or _VARIANCE.search(heading):
                # A bare "u (dB)" belongs to the column before it.
                name = f"u_{found or name}"
            elif not (name := "frequency" if _FREQUENCY.match(heading) else found or ""):
                self.warnings.append(f"The response's column {heading!r} was left out.")
                continue
            if self.places.setdefault(name, place) != place:
                raise InputError(f"{headings[self.places[name]]!r} and {heading!r} both seem to be the {name}")

    def column(self, name: str) -> tuple[Floats, str]:
        if name not in self.places:
            raise InputError(f"has no column of {name}: expected headings such as {_EXAMPLE}, or real and imaginary")
        place = self.places[name]
        values = self.table.values[:, place]
        if place in self.table.faults:
            raise InputError(self.table.faults[place])
        if not np.isfinite(values).all():
            raise InputError(f"{self.table.place(int(np.isfinite(values).argmin()))}: the {name} is missing")
        if name.startswith("u_") and _VARIANCE.search(self.headings[place]):
            if values.min() < 0:
                raise InputError(f"{self.table.place(int(values.argmin()))}: a variance is negative")
            values = np.sqrt(values)
        return values, self.headings[place]

    def response(self, correlation: Correlation) -> FrequencyResponse:
        frequency, heading = self.column("frequency")
        label, written = self.table.labels[self.places["frequency"]], re.search(r"(?<![a-z])[kmgt]?hz", heading)
        if label.unit and label.unit.symbol == "Hz":
            frequency = frequency * label.unit.factor
        elif written:
            frequency = frequency * FACTORS[written[0].removesuffix("hz").upper().replace("K", "k")]
        elif label.unit or label.unknown_unit:
            raise InputError(f"{heading!r} has no unit of frequency, such as Hz or GHz")
        if "real" in self.places and "magnitude" not in self.places:
            values = self.column("real")[0] + 1j * self.column("imaginary")[0]
        else:
            magnitude, heading = self.column("magnitude")
            if "db" not in heading and magnitude.min() < 0:
                raise InputError("a magnitude is negative: if it is in decibels, head the column 'magnitude (dB)'")
            values = (10 ** (magnitude / 20) if "db" in heading else magnitude) * np.exp(1j * self.angle("phase"))
        response = FrequencyResponse.from_table(frequency, values, *self.uncertainties(values), correlation)
        return replace(response, warnings=tuple(self.warnings))

    def uncertainties(self, values: Complexes) -> tuple[Floats | float, Floats | float]:
        """Of the magnitude, and of the phase in radians."""
        parts, polar = self.places.keys() & {"u_real", "u_imaginary"}, self.places.keys() & {"u_magnitude", "u_phase"}
        if len(parts) == 2 and not polar:
            u_real, u_imaginary = self.column("u_real")[0], self.column("u_imaginary")[0]
            cos, sin = np.cos(np.angle(values)), np.sin(np.angle(values))
            return np.hypot(cos * u_real, sin * u_imaginary), np.hypot(sin * u_real, cos * u_imaginary) / np.abs(values)
        if unused := parts | (self.places.keys() & {"u_"}):
            raise InputError(
                f"{self.headings[self.places[min(unused)]]!r}: give uncertainties of magnitude and phase, or of both "
                "the real and the imaginary part"
            )
        if len(polar) == 1:
            self.warnings.append(f"The response has an uncertainty for its {min(polar)[2:]} alone.")
        return self.u_magnitude(np.abs(values)), self.angle("u_phase") if "u_phase" in polar else 0.0

    def unit_of(self, name: str, units: str) -> str | None:
        """An uncertainty that names no unit has that of its quantity."""
        headings = (self.headings[self.places[one]] for one in (name, name.removeprefix("u_")) if one in self.places)
        return next((found[0] for heading in headings if (found := re.search(units, heading))), None)

    def angle(self, name: str) -> Floats:
        values, heading = self.column(name)
        if (unit := self.unit_of(name, "mrad|rad(?<!grad)|deg|°|grad")) is None:
            raise InputError(f"{heading!r} has no unit: head the column 'phase (rad)' or 'phase (deg)'")
        if unit == "rad" and name == "u_phase" and np.median(values) > math.pi:
            self.warnings.append(
                "The phase's uncertainty is headed as radians but exceeds π, so it was read as degrees."
            )
            unit = "deg"
        return values * {"rad": 1.0, "mrad": 1e-3}.get(unit, math.pi / 180)

    def u_magnitude(self, magnitude: Floats) -> Floats | float:
        if "u_magnitude" not in self.places:
            return 0.0
        unit = self.unit_of("u_magnitude", "db|%")
        return self.column("u_magnitude")[0] * (magnitude * {"db": math.log(10) / 20, "%": 0.01}[unit] if unit else 1)


def _touchstone(text: str, name: str, parameter: str | None) -> FrequencyResponse:
    try:
        from skrf.io.touchstone import Touchstone  # not Network, which would first try the file as a pickle
    except ImportError:
        raise InputError("Touchstone files need scikit-rf: pip install scikit-rf") from None
    file = io.StringIO("\n".join(map(_options_in_order, text.splitlines())))
    file.name = name
    try:
        with warnings.catch_warnings(action="ignore"):
            frequency, matrices = Touchstone(file).get_sparameter_arrays()
    except Exception as error:  # its parser lets through whatever a damaged file causes
        raise InputError(f"is not a whole Touchstone file ({str(error).strip()[:120]})") from None
    ports = matrices.shape[1]
    chosen = re.fullmatch(r"[Ss]([1-9])([1-9])", parameter or {1: "S11", 2: "S21"}.get(ports, ""))
    if not chosen or max(int(chosen[1]), int(chosen[2])) > ports:
        raise InputError(f"has {ports} ports: choose a parameter from S11 to S{ports}{ports} (--response-parameter)")
    return FrequencyResponse.from_table(frequency, matrices[:, int(chosen[1]) - 1, int(chosen[2]) - 1])


def _options_in_order(line: str) -> str:
    """Touchstone's options may come in any order, but scikit-rf reads them by position."""
    if not line.lstrip().startswith("#"):
        return line
    options = ["GHZ", "S", "MA", "R", "50"]
    for word in line.partition("!")[0].replace("#", " ").upper().split():
        fits = [bool(re.fullmatch(form, word)) for form in ("[KMG]?HZ", "[SYZGH]", "MA|DB|RI", "R", r"[-+.\d].*")]
        if not any(fits):
            raise InputError(f"its option line has the unknown word {word!r}")
        options[fits.index(True)] = word
    return " ".join(["#", *options])


def _certified(text: str) -> FrequencyResponse:
    """The response on a certificate, times the gain if it states one."""
    try:
        document = json.loads(text)
        if document.get("format", 1) != 1:
            raise InputError(f"is of format {document['format']!r}, and this release reads format 1")
        certificate = Certificate("the file", document["figures"])
        response = FrequencyResponse.certified(certificate)
        if "gain" in certificate:
            gain = certificate["gain"]
            rows = np.vstack([response.components, np.full(response.frequency.size, gain.u / gain.value)])
            response = replace(response, logarithm=response.logarithm + math.log(gain.value), components=rows)
        whole = response.logarithm.shape == response.frequency.shape == response.components.shape[1:]
        if not (whole and response.frequency.size >= 4 and np.isfinite(response.logarithm + response.components).all()):
            raise InputError("its frequency, magnitude and phase must be finite, of one length, and four or more")
    except (InputError, CalibrationError):
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, ArithmeticError, RecursionError) as error:
        raise InputError(f"is not a whole certificate with a response ({error})") from None
    return response

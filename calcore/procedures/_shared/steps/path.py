"""What lies between the generator and the head: finding it, connecting it, and its certified transmission."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.correction.response import FrequencyResponse
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.readings import Readings

_SERIES = "path."  # then a role: its place between generator and head
_NEPERS = math.log(10) / 20  # in a decibel
_FLAT = np.linspace(0.0, 1e12, 5)  # the frequencies of an attenuator without a table


def find_path(lab: Lab, generator: str, named: str) -> list[str]:
    """The roles of the two-ports after the generator, in order. `named` is one that the settings ask for."""
    onward = {output: into for into, output in lab.connections().items()} if lab.revision > 1 else {}
    roles: list[str] = []
    into = onward.get(f"{generator}.out", "scope.")
    while (role := into.partition(".")[0]) != "scope" and role not in roles:
        if not _states_transmission(lab, role):
            if _leads_to_scope(role, onward):
                raise CalibrationError(
                    f"{role!r} lies between {generator!r} and the head, and has no certificate of its transmission, so "
                    "it cannot be corrected for: certify it, or take it out of the wiring"
                )
            break
        roles.append(role)
        into = onward.get(f"{role}.out", "scope.")
    if named and named not in roles:
        if roles:
            raise CalibrationError(
                f"settings.cable is {named!r}, but {generator!r} is wired through {', '.join(roles)}"
            )
        transmission(lab.certificate(named))
        roles = [named]
    for place, role in enumerate(roles):
        lab.readings.add(_SERIES + role, place, "1")
    return roles


def _states_transmission(lab: Lab, role: str) -> bool:
    stated = lab.certificate(role)
    return "nominal_attenuation" in stated or all(name in stated for name in ("frequency", "magnitude", "phase"))


def _leads_to_scope(role: str, onward: Mapping[str, str]) -> bool:
    reached = {role}
    for _ in onward:
        reached |= {into.partition(".")[0] for output, into in onward.items() if output.partition(".")[0] in reached}
    return "scope" in reached


def cables(generator: str, roles: list[str]) -> Iterator[tuple[str, str]]:
    """Each output on the way to the head, with the input that it is connected to."""
    outputs = [f"{role}.out" for role in (generator, *roles)]
    return zip(outputs, [*(f"{role}.in" for role in roles), "scope.ch1"], strict=True)


def path_of(readings: Readings, named: str) -> list[Certificate]:
    """The certificates of the two-ports that the readings were taken through, in order."""
    places = {name: float(one[0]) for name, one in readings.series.items() if name.startswith(_SERIES)}
    roles = [name.removeprefix(_SERIES) for name in sorted(places, key=places.__getitem__)]
    return [readings.certificates[role] for role in roles or ([named] if named else [])]


def transmission(certificate: Certificate) -> FrequencyResponse:
    """Of a cable's table, an attenuator's table, or an attenuator's nominal value."""
    if "nominal_attenuation" not in certificate:
        return FrequencyResponse.certified(certificate)
    if "attenuation" not in certificate:
        nominal, excess = certificate["nominal_attenuation"], certificate.get("loss")
        # The loss of its connectors sets in at a frequency that is not stated: anywhere above DC.
        errors = np.array([np.full(_FLAT.size, nominal.u), (excess.rms if excess else 0.0) * (_FLAT > 0)])
        frequency = np.append([0.0, 1e8], _FLAT[2:])
        return FrequencyResponse(frequency, np.full(_FLAT.size, -_NEPERS * nominal.value + 0j), _NEPERS * errors + 0j)
    loss, phase = certificate["attenuation"], certificate.get("phase")
    rows = [_NEPERS * np.atleast_2d(loss.u if loss.components is None else loss.components).astype(np.complex128)]
    if phase is None:  # a network of least phase turns by about as many radians as its loss changes in nepers
        rows.append(1j * _NEPERS * (loss.value - loss.value[0])[None])
    else:
        rows.append(1j * np.atleast_2d(phase.u if phase.components is None else phase.components))
    logarithm = -_NEPERS * loss.value + 1j * (np.unwrap(phase.value) if phase else 0.0)
    return FrequencyResponse(certificate["frequency"].value, logarithm, np.vstack(rows))


def in_series(tables: list[FrequencyResponse], grid: Floats) -> FrequencyResponse:
    """Their product on a grid, with the errors of each."""
    parts = [_on_grid(table, grid) for table in tables]
    return FrequencyResponse(
        grid,
        np.sum([part.logarithm for part in parts], axis=0),
        np.vstack([part.components for part in parts]),
        measured_to=min(part.measured_to for part in parts),
    )


def _on_grid(table: FrequencyResponse, grid: Floats) -> FrequencyResponse:
    """The table does not say how a cable behaves between its points, least of all between the first two.

    The skin effect makes lines straight over √f, and those keep the response causal where a smooth curve gives it a
    precursor. Two more errors are what a smooth curve would change further up, and the tail: by the skin effect, 1/π of
    the loss at the first point f₁ arrives later than 1/f₁, but the table is the same if it is spread over that time.
    That is the extreme, so it is the bound of a rectangular distribution.
    """
    extended = table.extended(grid[-1])
    smooth, x = extended.at(grid), grid / table.frequency[1]
    skin = np.interp(np.sqrt(grid), np.sqrt(extended.frequency), extended.logarithm)
    tail = (table.logarithm[0] - table.logarithm[1]).real / np.pi * np.sinc(x) * np.exp(-1j * np.pi * x) * (x > 0)
    errors = np.vstack([smooth.components, (smooth.logarithm - skin) * (x > 1), tail / math.sqrt(3)])
    return replace(smooth, logarithm=skin, components=errors)

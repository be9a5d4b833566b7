"""The echoes between the ports on the way from generator to head, from what their makers specify."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.certificates import Certificate
from calcore.procedures._shared.steps.corrections import Reconstruction

_UNKNOWN_LINE = (0.0, 500e-12)  # there and back, to where a two-port or an uncertified adapter reflects
_DELAYS = (np.arange(5) + 0.5) / 5  # equally likely, over the range that an echo's delay may have


@dataclass(frozen=True)
class _Reflector:
    size: float  # the rms of its reflection coefficient
    corner: float = 0.0  # it reflects only above this frequency
    depth: tuple[float, float] = (0.0, 0.0)  # there and back


def _reflectors(certificate: Certificate) -> list[_Reflector]:
    if "reflection" not in certificate:
        swr = certificate["swr"].value if "swr" in certificate else 1.0
        # A limit of SWR holds over the band; of an attenuator's resistors, the certified attenuation holds the rest.
        return [_Reflector((swr - 1) / (swr + 1) / math.sqrt(3), 1e9, _UNKNOWN_LINE)]
    found = [_Reflector(certificate["reflection"].rms)]
    if (reactance := certificate.get("reactance")) and reactance.rms:
        depth = certificate["reactance_depth"]
        reach = math.sqrt(3) * depth.u
        found.append(
            _Reflector(reactance.rms, certificate["reactance_corner"].value, (depth.value - reach, depth.value + reach))
        )
    return found


def echoes(stages: Reconstruction) -> Floats:
    """Independent changes of the record, (rows, samples): each pair of reflectors, at each delay that it may have."""
    ports = [stages.readings.certificates[stages.generator], *stages.path, stages.scope]
    head = stages.scope.get("line_delay")
    samples, states = np.arange(stages.time.size), stages.states
    frequency = np.arange(stages.spectrum.size) / (stages.length * stages.interval)
    filtered = {(0.0, 0.0): stages.mean - stages.mean[states.before].mean()}
    # An echo at DC that comes after the record still moves the settled level, so it is taken to come just in time.
    latest = max(states.after.start - states.middles[0] - 3 * states.duration, 0.0)
    rows = []
    for first, second in itertools.combinations(range(len(ports)), 2):
        between = stages.tables[first : second - 1]
        passed = math.prod(float(table.magnitude[0]) ** 2 for table in between)
        line = np.array((2 * head.value,) * 2 if head and second == len(ports) - 1 else _UNKNOWN_LINE)
        line += 2 * sum(table.delay for table in between)
        for source, load in itertools.product(_reflectors(ports[first]), _reflectors(ports[second])):
            if not (size := passed * source.size * load.size):
                continue
            if (corners := (source.corner, load.corner)) not in filtered:
                high_pass = math.prod(1j * frequency / (corner + 1j * frequency) for corner in corners if corner)
                filtered[corners] = stages.waveform(stages.spectrum * high_pass)
            early, late = (line + source.depth + load.depth) / stages.interval
            delays = early + (late - early) * _DELAYS if late > early else np.array([early])
            delays = delays if any(corners) else np.minimum(delays, latest)
            rows.append(
                size / math.sqrt(delays.size) * np.interp(samples - delays[:, None], samples, filtered[corners], 0.0)
            )
    return np.vstack(rows) if rows else np.zeros((1, samples.size))

"""The spectrum and its budget by the paper's own formulas."""

import math

import numpy as np

from calcore.arrays import Floats
from calcore.procedures._shared.rf.tables import complex_column
from calcore.procedures.impulse_spectrum import paper
from calcore.procedures.impulse_spectrum.spectra import Budget
from calcore.procedures.impulse_spectrum.stages import Stages


def transforms(stages: Stages, series: str) -> Floats:
    """|V_k|/Δf of each whole record, on evenly spaced instants: (frequencies, records)."""
    records, time = stages.readings[series], stages.uniform
    turns = np.exp(-2j * np.pi * stages.frequency[:, None] * time)
    sums = np.abs(turns @ (records - np.median(records, axis=1, keepdims=True)).T)
    return np.asarray(sums * time[1] * (time.size if "plain-dft" in stages.settings.variants else 1))


def interval(stages: Stages) -> tuple[float, float]:
    """Δf and its standard uncertainty (eq. 44 and 45)."""
    value = 1 / float(stages.uniform[1] * stages.uniform.size)
    synthesizer, first_line = (
        stages.papers["synth"]["frequency_error"].rms,
        "eq45-first-line" in stages.settings.variants,
    )
    cycles = stages.cycles
    return value, value * paper.interval_uncertainty(
        cycles.size, synthesizer, cycles.min(), stages.uniform.size, first_line
    )


def _bandwidth(stages: Stages) -> float:
    """The B of eq. 21: where the measured spectrum has fallen by 3 dB."""
    power = (np.abs(np.fft.rfft(stages.readings["waveform"])[:, 1:]) ** 2).mean(axis=0)
    return (1 + int((power < power[:5].mean() / 2).argmax())) * interval(stages)[0]


def _impedances(stages: Stages) -> paper.Impedances:
    sensor, source, divider, load, pad = (
        paper.impedance_uncertainty(stages.papers[role]["swr"].value)
        for role in ("meter", "synth", "system", "load", "pad")
    )
    return paper.Impedances(sensor, source, divider / 3, load, pad)


def _transmission(stages: Stages) -> Floats | float:
    """Γ_sys/(Γ_ps·Γ_DUT) of eq. 28, 36 and 39: 1 for the paper's nominal impedances, or else from certified ones."""
    variants = stages.settings.variants
    if not {"eq28-printed", "eq28-load"} & set(variants):
        return 1.0
    gammas = (complex_column(stages.papers[role], "reflection", stages.frequency)[0] for role in ("system", "meter"))
    system, sensor = (paper.Z0 * (1 + gamma) / (1 - gamma) for gamma in gammas)
    to_system, to_sensor = (
        2 * (load if "eq28-load" in variants else source) / (load + source)
        for load, source in (
            (system, paper.divider_impedance(sensor, paper.Z0)),
            (sensor, paper.divider_impedance(system, paper.Z0)),
        )
    )
    return np.asarray(np.abs(to_system / to_sensor / (2 * system / (system + paper.Z0))))


def spectrum(stages: Stages) -> tuple[Floats, Budget]:
    """Eq. 8 and 19, with the rows of eq. 2b."""
    each, responses = transforms(stages, "waveform"), stages.responses(stages.uniform, stages.sines)
    measured, response, count = each.mean(axis=1), responses.mean(axis=0), each.shape[1]
    (jitter, u_jitter, jitter_dof), (spacing, u_spacing) = stages.jitter, interval(stages)
    slope, warming, one = stages.scope["gain_slope"], stages.warming[0], np.ones_like(measured)
    during, before = (stages.readings[name] for name in ("waveform_temperature", "sweep_temperature"))
    u_during, u_before = (float(series.std(ddof=1)) / math.sqrt(series.size) for series in (during, before))
    factor = np.sqrt(sum(row.mean(axis=0) ** 2 for row in stages.power.rows.values()))
    shared: Budget = {
        "temperature": (
            one * paper.temperature_uncertainty(slope.value, slope.u, warming, u_during, u_before),
            count - 1,
        ),
        "aliasing": (one * paper.aliasing(_bandwidth(stages), float(stages.uniform[1])), math.inf),
        "jitter": (paper.jitter_uncertainty(stages.frequency, spacing, u_spacing, jitter, u_jitter), jitter_dof),
        "response: scatter": (responses.std(axis=0, ddof=1) / math.sqrt(2) / response, 1),
        "response: power sensor": (factor / 2, math.inf),
        **{source: (one * u, math.inf) for source, u in _impedances(stages).transmissions.items()},
        "frequency interval": (one * u_spacing / spacing, math.inf),
    }
    divisor = 1 if "undivided" in stages.settings.variants else math.sqrt(count)
    budget = {source: (u / divisor, dof) for source, (u, dof) in shared.items()}
    budget["noise and connectors"] = each.std(axis=1, ddof=1) / math.sqrt(count) / measured, count - 1
    value = measured * (1 - slope.value * warming) / (response * stages.smearing(jitter)) * _transmission(stages)
    return value, budget

"""From the readings to the spectrum amplitude, with a budget at each frequency."""

import math
from collections.abc import Sequence

import numpy as np

from calcore.arrays import Floats
from calcore.procedures._shared.rf.mismatch import largest_reflection, mismatch_within
from calcore.procedures.impulse_spectrum import published
from calcore.procedures.impulse_spectrum.acquisition import SINE_AVERAGES
from calcore.procedures.impulse_spectrum.mismatch import mismatch, system_limit
from calcore.procedures.impulse_spectrum.settings import Settings
from calcore.procedures.impulse_spectrum.spectra import Budget, Spectra, gated_spectra, linearised
from calcore.procedures.impulse_spectrum.stages import DECIBELS, Stages, level
from calcore.readings import Readings
from calcore.uncertainty import Result, Row
from calcore.waveform.analysis import Analysis
from calunits import point_name

_LINEAR = 0.1  # a relative uncertainty beyond this is no longer symmetric in decibels


class Evaluation(Analysis):
    """The results, with the stages that led to them."""

    def __init__(self, stages: Stages, results: dict[str, Result], warnings: Sequence[str]) -> None:
        super().__init__(results, warnings)
        self.stages = stages


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> Evaluation:
    """The spectrum is that into 50 Ω, at the generator's temperature, and of one impulse: jitter is no part of it.

    Parameters
    ----------
    readings : Readings
        What `acquire` gave.
    settings : Settings, optional
        Those that the readings were taken with.
    method : {"rigorous", "published"}
        "published" takes the formulas as they were first printed.

    Returns
    -------
    Evaluation
        The spectrum amplitude at each frequency, with its budget.

    Examples
    --------
    >>> evaluation = evaluate(readings)  # doctest: +SKIP
    """
    stages = Stages(readings, settings or Settings())
    warnings: list[str] = []
    if method == "published":
        transform, budget = published.spectrum(stages)
        spacing, u = published.interval(stages)
        interval = Result.from_budget(spacing, "Hz", [Row("synthesizer and sine fits", "B", u)])
    else:
        direct, interval = _gated(stages, "waveform", warnings), _interval(stages)
        transform, budget = _spectrum(stages, direct, interval.u / interval.value)
    results = _results(stages, "spectrum_amplitude", level(transform), "dBuV/MHz", budget)
    if stages.settings.receiver:
        ratio, budget = _published_ratio(stages) if method == "published" else _ratio(stages, direct, warnings)
        results |= _results(stages, "transfer_function", DECIBELS * np.log(ratio), "dB", budget)
    if weak := [name for name, result in results.items() if result.status != "ok"]:
        warnings.append(f"Too near the noise for more than an upper bound: {', '.join(weak)}.")
    return Evaluation(stages, results | {"frequency_interval": interval}, warnings)


def _gated(stages: Stages, series: str, warnings: list[str]) -> Spectra:
    spectra = gated_spectra(stages, series)
    if spectra.cut_short:
        warnings.append("The signal has not died away at the end of the gate, so the results are biased: lengthen it.")
    if spectra.aliasing.min() > 0.01:
        warnings.append("The impulse is too fast for the sampling interval: take more points or a shorter epoch.")
    return spectra


def _results(stages: Stages, stem: str, values: Floats, unit: str, budget: Budget) -> dict[str, Result]:
    results = {}
    for index, frequency in enumerate(stages.frequency.tolist()):
        rows = [
            Row(source, "B" if math.isinf(dof) else "A", DECIBELS * float(u[index]), dof)
            for source, (u, dof) in budget.items()
        ]
        result = Result.from_budget(float(values[index]), unit, rows)
        if result.u > DECIBELS * _LINEAR or _is_faint(budget, index, stages.settings.waveforms):
            most = result.value + DECIBELS * math.log1p(result.U / DECIBELS)
            result = Result(
                result.value, unit, result.u, result.dof, result.k, 0.95, (-math.inf, most), "unresolved", result.budget
            )
        results[point_name(stem, frequency, "Hz")] = result
    return results


def _is_faint(budget: Budget, index: int, count: int) -> bool:
    """Noise raises a mean of magnitudes by half its relative variance in one record: is that half of the mean's u?"""
    noise = math.hypot(*(u[index] for source, (u, _) in budget.items() if source.startswith("noise")))
    return count * noise > 1


def _interval(stages: Stages) -> Result:
    """One over the epoch, as the straight line through all instants has it."""
    index = np.arange(stages.instants.size) - (stages.instants.size - 1) / 2
    weights = index / (index @ index)
    step, timebase = float(weights @ stages.instants), stages.timebase
    fit = math.hypot(np.linalg.norm(weights * timebase.u_sample), *(timebase.components @ weights)) / step
    value = 1 / (step * index.size)
    rows = [
        Row("synthesizer", "B", value * stages.papers["synth"]["frequency_error"].rms),
        Row("sine fits", "A", value * fit, timebase.dof),
        Row("temperature", "B", value * stages.scope["timebase_slope_slope"].rms * math.hypot(*stages.warming)),
    ]
    return Result.from_budget(value, "Hz", rows)


def _spectrum(stages: Stages, spectra: Spectra, of_interval: float) -> tuple[Floats, Budget]:
    """Eq. 8, with every term that all waveforms share left whole."""
    scope, one, count = stages.scope, np.ones_like(stages.frequency), stages.settings.waveforms
    amplitudes = stages.responses(stages.instants, linearised(stages, stages.sines))
    # The sines were smeared by the system's jitter too.
    response = np.sqrt(amplitudes.prod(axis=0)) / stages.smearing(scope["jitter"].value)
    jitter, u_jitter, jitter_dof = stages.jitter
    slope, (warming, u_warming) = scope["gain_slope"], stages.warming
    correction, of_mismatch = mismatch(stages)
    # A fitted amplitude has 2/N of a sample's variance, and there are two sweeps.
    sine_noise = scope["noise"].value * math.sqrt(stages.timebase.misfit / SINE_AVERAGES / stages.sines.shape[2])
    per_variance = 4 * (np.pi * stages.frequency) ** 2
    # The sweeps have four matings, each with half the weight of the one that every waveform has.
    mating = math.sqrt(count) * float(np.median(spectra.scatter["connectors and timebase"][0]))
    budget: Budget = {
        **spectra.scatter,
        "temperature": (one * math.hypot(slope.u * warming, slope.rms * u_warming), math.inf),
        "aliasing": (spectra.aliasing, math.inf),
        "jitter": (per_variance * math.hypot(jitter * u_jitter, scope["jitter"].value * scope["jitter"].u), jitter_dof),
        "compression": (np.abs(spectra.compression) * scope["compression"].u, math.inf),
        "response: noise": (sine_noise / (response * stages.power.peak_volts.mean(axis=0)), stages.timebase.dof),
        "response: connectors": (one * mating, count - 1),
        **{f"response: {source}": (u.mean(axis=0) / 2, math.inf) for source, u in stages.power.rows.items()},
        **{source: (u, math.inf) for source, u in of_mismatch.items()},
        "frequency interval": (one * of_interval, math.inf),
    }
    return spectra.mean * correction / (response * stages.smearing(jitter) * (1 + slope.value * warming)), budget


def _ratio(stages: Stages, direct: Spectra, warnings: list[str]) -> tuple[Floats, Budget]:
    """The impulse is known from the records without the receiver, so response, jitter and temperature cancel."""
    through, one = _gated(stages, "receiver_waveform", warnings), np.ones_like(stages.frequency)
    generator, receiver = (largest_reflection(stages.papers[role]) for role in ("dut", "receiver"))
    system = system_limit(stages)
    pairs = ((generator, receiver), (receiver, system), (generator, system))
    return through.mean / direct.mean, {
        **through.scatter,
        **{f"{source}, of the impulse": row for source, row in direct.scatter.items()},
        "aliasing": (np.hypot(through.aliasing, direct.aliasing), math.inf),
        "compression": (np.abs(through.compression - direct.compression) * stages.scope["compression"].u, math.inf),
        "mismatch": (one * math.hypot(*(mismatch_within(*pair) for pair in pairs)), math.inf),
    }


def _published_ratio(stages: Stages) -> tuple[Floats, Budget]:
    """The paper gives no budget of its own for this, so it is that of the impulse with the receiver's scatter."""
    through, direct = (published.transforms(stages, series) for series in ("receiver_waveform", "waveform"))
    mean, count = through.mean(axis=1), through.shape[1]
    scatter = through.std(axis=1, ddof=1) / math.sqrt(count) / mean
    return mean / direct.mean(axis=1), published.spectrum(stages)[1] | {"noise of the receiver": (scatter, count - 1)}

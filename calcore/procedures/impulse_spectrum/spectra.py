"""The magnitude of the Fourier transform of a set of records, with what their scatter says of it."""

import math
from dataclasses import dataclass

import numpy as np

from calcore.arrays import Floats
from calcore.procedures._shared.contact import check_levels
from calcore.procedures.impulse_spectrum.stages import Stages

Budget = dict[str, tuple[Floats, float]]  # source: relative standard uncertainty at each frequency, and its dof

_LEAD = 0.25  # of the gate, before the peak
_NEAR_NYQUIST = 0.45  # of the sampling rate
_CONTACT_FREQUENCIES = 24


@dataclass(frozen=True, eq=False)
class Spectra:
    """`compression` is the relative change for a unit of the head's compression."""

    mean: Floats
    scatter: Budget
    compression: Floats
    aliasing: Floats
    cut_short: bool  # the records hold more than the gate does


def linearised(stages: Stages, volts: Floats) -> Floats:
    """With the head's compression undone."""
    return volts + float(stages.scope["compression"].value) * _cubed(stages, volts)


def _cubed(stages: Stages, volts: Floats) -> Floats:
    return np.asarray(volts * volts * volts / stages.scope["full_scale"].value ** 2)


def gated_spectra(stages: Stages, series: str) -> Spectra:
    """A sum over the corrected instants within the gate. The rest of a record gives its baseline and its noise."""
    records, time = stages.readings[series], stages.instants
    count, size = records.shape
    width, interval = round(stages.settings.gate / stages.settings.epoch * size), float(stages.uniform[1])
    peaks = np.abs(records - records.mean(axis=1, keepdims=True)).argmax(axis=1)
    first = np.clip(peaks - round(_LEAD * width), 0, size - width)
    gate, rows = first[:, None] + np.arange(width), np.arange(count)[:, None]
    outside = np.ones(records.shape, bool)
    outside[rows, gate] = False
    rest = records[outside].reshape(count, -1)
    baseline, noise = rest.mean(axis=1, keepdims=True), math.sqrt(rest.var(axis=1, ddof=1).mean())
    widths = np.gradient(time)[gate]
    weights = np.exp(-2j * np.pi * stages.frequency[:, None, None] * time[gate]) * widths
    inside = linearised(stages, records[rows, gate]) - linearised(stages, baseline)
    transforms = (weights * inside).sum(axis=2)
    each, along = np.abs(transforms), np.exp(-1j * np.angle(transforms))
    mean = each.mean(axis=1)
    # Only the noise along a transform changes its magnitude; that of the baseline is in every sample of the gate.
    projected = (weights * along[:, :, None]).real
    on_edges = np.maximum((np.gradient(inside, axis=1) ** 2 - noise**2 / 2), 0) * (stages.jitter[0] / interval) ** 2
    of_samples = noise**2 + on_edges / stages.settings.averages
    variance = ((projected**2 * of_samples).sum(axis=2) + (noise * projected.sum(axis=2)) ** 2 / rest.shape[1]).mean(
        axis=1
    )
    _check_contact(stages, time[gate], widths, inside, of_samples)
    excess = np.maximum(each.var(axis=1, ddof=1) - variance, 0.0)
    scatter: Budget = {
        "noise": (np.sqrt(variance / count) / mean, rest.size - count),
        "connectors and timebase": (np.sqrt(excess / count) / mean, count - 1),
    }
    after = records[rows, np.minimum(gate[:, -1:] + np.arange(1, width // 4 + 1), size - 1)] - baseline
    cut_short = float(np.mean(after**2)) > noise**2 * (1 + 7 * math.sqrt(2 / after.size)) + (1e-4 * np.ptp(inside)) ** 2
    compression = (projected * _cubed(stages, inside)).sum(axis=2).mean(axis=1) / mean
    folded = _folded(stages, inside, of_samples)
    return Spectra(mean, scatter, compression, folded / mean, bool(cut_short))


def _check_contact(stages: Stages, time: Floats, widths: Floats, volts: Floats, variances: Floats) -> None:
    """By each record's size over the whole band. At any one frequency, noise would hide a loose connector."""
    gate = stages.settings.gate
    highest = max(min(round(stages.frequency.max() * gate), volts.shape[1] // 8), 1)  # clear of aliasing
    harmonics = np.arange(1, highest + 1, math.ceil(highest / _CONTACT_FREQUENCIES))
    weights = np.exp(-2j * np.pi / gate * harmonics[:, None, None] * time) * widths
    transforms = (weights * volts).sum(axis=2)
    sizes = np.linalg.norm(transforms, axis=0)
    projected = (weights * transforms.conj()[:, :, None]).real.sum(axis=0)
    check_levels(sizes, math.sqrt((projected**2 * variances).sum() / (sizes @ sizes + 1e-120)))


def _folded(stages: Stages, volts: Floats, variances: Floats) -> Floats:
    """The size of what folds back, if the spectrum falls as 1/f² beyond half the sampling rate.

    That is the decay behind eq. 21, but here it starts from what the records still have there, beyond their noise.
    """
    interval = float(stages.uniform[1])
    power = np.abs(np.fft.rfft(volts)[:, round(_NEAR_NYQUIST * volts.shape[1]) :]) ** 2
    # The median passes over a record with a jump of the timebase on an edge.
    left = max(float(np.median(power.mean(axis=1) - variances.sum(axis=1))), 0.0)
    return np.asarray(math.sqrt(left) * interval * (0.5 / (1 - stages.frequency * interval)) ** 2)

"""Judging a corrected waveform's bands against the generator's true output."""

from dataclasses import dataclass

from calcore.formats.corrected_waveform import CorrectedWaveform
from simlab.bench.world import World
from simlab.calibrations.pulse.truth import true_above_baseline


@dataclass(frozen=True)
class BandCoverage:
    """Of one world. Over many, both should average the bands' level."""

    pointwise: float  # the share of the points that the point-wise band holds
    simultaneous: bool  # whether the simultaneous band holds every point


def judge_bands(waveform: CorrectedWaveform, world: World, level: float = 0.95) -> BandCoverage:
    """Compare a waveform that was measured in a world with the truth there."""
    true = true_above_baseline(world, waveform.time)
    each, together = ((low <= true) & (true <= high) for low, high in (waveform.band(s, level) for s in (False, True)))
    return BandCoverage(float(each.mean()), bool(together.all()))

"""From one checked record to its parameters."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calcore.waveform.features.levels import given_level
from calcore.waveform.features.noise import block_means
from calcore.waveform.methods.local import measure_steps
from calcore.waveform.methods.parameters import Measured, Parameters
from calcore.waveform.methods.published import Published
from calcore.waveform.methods.rigorous import Rigorous
from calcore.waveform.options import Options
from calcore.waveform.record import Record
from calcore.waveform.shapes.shape import Shape, white_noise
from calcore.waveform.shapes.steps import Steps
from calcore.waveform.shapes.survey import find_shape


def measure(record: Record, options: Options, repeats: Sequence[Record] = ()) -> Measured:
    """The parameters of one record, without the instrument's terms. The published method needs its `repeats` too."""
    levels = None
    if isinstance(options.levels, tuple | list):
        levels = (given_level(options.levels[0], "").value, given_level(options.levels[1], "").value)
    shape = find_shape(record, options.kind, levels)
    if isinstance(shape, str):
        if options.method == "rigorous" and (averaged := _measure_averaged(record, options)):
            return averaged
        return Measured(
            {}, [f"The waveform has no two states and no impulse: {shape}. It has no transition to measure."]
        )

    def method(part: Record, its_shape: Shape, span: slice) -> Parameters:
        chosen = options if part is record else replace(options, transition=1, polarity=None)
        if options.method != "published":
            return Rigorous(part, its_shape, chosen)
        # What was taken out of the mean, such as droop, is taken out of each repeat.
        parts = [replace(part, volts=one.volts[span] - (record.volts[span] - part.volts)) for one in repeats]
        return Published(part, its_shape, chosen, parts)

    if isinstance(shape, Steps):
        return measure_steps(record, shape, options, method)
    parameters = method(record, shape, slice(None))
    parameters.measure()
    return Measured(parameters.found, parameters.warnings, parameters.selection)


def _measure_averaged(record: Record, options: Options) -> Measured | None:
    """A second try with neighbouring samples averaged, if noise may be hiding the states."""
    if record.weights is not None or not 0 < np.ptp(record.volts) < 20 * white_noise(record.volts):
        return None
    for length in (4, 16, 64):
        if (blocks := record.time.size // length) < 64:
            break
        coarse = Record(block_means(record.time, blocks), block_means(record.volts, blocks))
        shape = find_shape(coarse)
        if not isinstance(shape, Shape) or shape.kind != "transition" or shape.high - shape.low < 10 * shape.noise:
            continue
        if np.diff(shape.middles, prepend=0, append=blocks).max() < 16 or options.kind == "impulse":
            continue
        found, warnings, selection = measure(coarse, replace(options, resolution=0.0))
        for name, quantity in found.items():
            if name.startswith("transition_duration"):
                # Averaging adds a ramp of one block, which lasts 0.8 of it.
                slowed = quantity.value - math.sqrt(max(quantity.value**2 - (0.8 * coarse.interval) ** 2, 0.0))
                found[name] = quantity.with_bound("averaging of neighbours", slowed)
        note = f"Noise hides the states, so the samples were averaged {length} at a time."
        return Measured(found, [note, *warnings], selection)
    return None

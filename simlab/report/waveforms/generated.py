"""Synthetic waveforms and their truth, as files that any language can read."""

import csv
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from calcore.formats.atomic import new_file
from calcore.formats.hdf5 import new_hdf5_file
from simlab.harness.trial.waveforms import SyntheticWaveform

FORMAT = 1
TRUTH, BUNDLE = "truth.csv", "waveforms.h5"


def csv_name(index: int) -> str:
    return f"waveform_{index + 1:05d}.csv"


def write_waveforms(
    folder: Path, waveforms: Iterable[SyntheticWaveform], units: Mapping[str, str], about: Mapping[str, str | int]
) -> None:
    """A CSV file for each waveform, one of all the truths, and one HDF5 file with everything."""
    seeds, truths = [], []
    with new_hdf5_file(folder / BUNDLE) as bundle:
        bundle.attrs.update({"format": FORMAT, "simulated": 1, **about})
        for index, waveform in enumerate(waveforms):
            _write_samples(folder / csv_name(index), waveform)
            group = bundle.create_group(f"waveforms/{index + 1:05d}")
            for name, values, unit in (("time", waveform.time, "s"), ("volts", waveform.volts, "V")):
                group.create_dataset(name, data=values, track_times=False).attrs["unit"] = unit
            seeds.append(waveform.seed)
            truths.append(waveform.truth)
        names = list(dict.fromkeys(name for truth in truths for name in truth))
        bundle.create_dataset("seed", data=np.array(seeds, dtype=np.int64), track_times=False)
        for name in names:
            column = [truth.get(name, math.nan) for truth in truths]
            bundle.create_dataset(f"truth/{name}", data=column, track_times=False).attrs["unit"] = units[name]
    with new_file(folder / TRUTH) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["format", "file", "simulated_seed", *names])
        for index, (seed, truth) in enumerate(zip(seeds, truths, strict=True)):
            writer.writerow([FORMAT, csv_name(index), seed, *(truth.get(name, "") for name in names)])


def _write_samples(path: Path, waveform: SyntheticWaveform) -> None:
    """With one header line and every digit, so that a reader gets the arrays back exactly."""
    with new_file(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time (s)", "simulated (V)"])
        for repeat in np.atleast_2d(waveform.volts):  # one after another, as segments are exported
            writer.writerows(zip(waveform.time.tolist(), repeat.tolist(), strict=True))

"""Do the parameters of a deconvolved edge hold the truth, also where the edge has sharp corners?

    python benchmarks/deconvolved_coverage.py [--worlds 200]

It prints the table in docs/deconvolution.md, and exits with 1 if a cell misses its target.
"""

import argparse
import itertools
import sys

import numpy as np
from threadpoolctl import threadpool_limits

from calcore import FrequencyResponse
from calcore.correction.analysis import analyze_deconvolved
from simlab.physics.steps.synthetic import FAMILIES, SyntheticStep

LEAST_COVERAGE = 0.9
SAMPLES = 20  # on the edge
FINE = 8  # the record is filtered on a grid this much finer


def study(family, slowness, noise, seeds):
    """Coverage of both durations and of the overshoot, and the median U of the first duration, as a share of it.

    The response is Gaussian, and lasts `slowness` times as long as the edge.
    """
    recipe = SyntheticStep(family, samples_per_transition=SAMPLES * FINE, length=20, noise=0)
    sigma = slowness * recipe.transition_duration / 2.5631
    frequency = np.linspace(0, 1 / sigma, 401)
    response = FrequencyResponse.from_table(frequency, np.exp(-2 * (np.pi * sigma * frequency) ** 2), 0.0, 0.0)
    covered, widths = [], []
    for seed in seeds:
        time, volts, truth = recipe.draw(seed)
        reach = round(6 * sigma / time[1])
        kernel = np.exp(-((np.arange(-reach, reach + 1) * time[1] / sigma) ** 2) / 2)
        seen = np.convolve(np.pad(volts, reach, "edge"), kernel / kernel.sum(), "valid")[::FINE]
        seen += noise * recipe.amplitude * np.random.default_rng(seed).standard_normal(seen.size)
        results, _ = analyze_deconvolved([time[::FINE]], [seen], response)
        beyond = "post_overshoot" if truth["amplitude"] > 0 else "post_undershoot"
        names = ("transition_duration", "transition_duration_20_80", beyond)
        covered.append([results[name].interval[0] <= truth[name] <= results[name].interval[1] for name in names])
        widths.append(results["transition_duration"].U / recipe.transition_duration)
    return np.mean(covered, axis=0), float(np.median(widths))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--worlds", type=int, default=200)
    worlds = parser.parse_args().worlds
    print("| Edge | Response | Noise | 10–90 % | 20–80 % | Overshoot | Median U of 10–90 % |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    least = 1.0
    for number, (family, (slowness, noise)) in enumerate(itertools.product(FAMILIES, ((0.5, 0.001), (1.0, 0.005)))):
        coverage, width = study(family, slowness, noise, range(number * worlds, (number + 1) * worlds))
        cells = [family, f"{slowness:g}", f"{100 * noise:g} %", *(f"{100 * share:.0f}" for share in coverage)]
        print("|", " | ".join(cells), f"| {100 * width:.1f} % |", flush=True)
        least = min(least, coverage.min())
    return int(least < LEAST_COVERAGE)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

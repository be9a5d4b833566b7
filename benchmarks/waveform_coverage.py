"""Do the intervals of `calcore.analyze` hold the truth? A seeded study over edges, sampling, noise and quantisation.

    python benchmarks/waveform_coverage.py [--worlds 1000] [--workers 2] [--method rigorous|published]

It prints the table in docs/waveform-coverage.md, and exits with 1 if a cell misses its target.
"""

import argparse
import itertools
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import calcore
from simlab.physics.steps.synthetic import FAMILIES, SyntheticStep

MEASURANDS = ("amplitude", "transition_duration")
METHODS = ("rigorous", "published")
SAMPLES = (3, 10, 30, 100)
RECORDERS = ((0.0005, 0), (0.005, 0), (0.03, 0), (0.0005, 8), (0.005, 8))  # noise, and bits
WELL_SAMPLED = 10
LEAST_SCALE = 0.5


def study(recipe, seeds, methods=METHODS):
    """Coverage and scale, as (methods, measurands, 2). A result that is missing is a miss."""
    ratios = np.full((len(seeds), len(methods), len(MEASURANDS)), math.inf)
    with threadpool_limits(1):
        for world, seed in enumerate(seeds):
            time, volts, truth = recipe.draw(seed)
            for row, method in enumerate(methods):
                results = calcore.analyze(time, volts, method=method)
                for column, name in enumerate(MEASURANDS):
                    if name in results:
                        value, (low, high) = results[name].value, results[name].interval
                        side = high - value if truth[name] > value else value - low
                        ratios[world, row, column] = abs(truth[name] - value) / side if side else math.inf
    scale = np.sort(ratios, axis=0)[math.ceil(0.95 * len(seeds)) - 1]
    return np.stack([(ratios <= 1).mean(axis=0), scale], axis=-1)


def _cell(numbered, worlds, seed, methods):
    number, recipe = numbered
    first = (seed * 1000 + number) * worlds  # no two cells share a world
    return study(recipe, range(first, first + worlds), methods)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--worlds", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--method", choices=METHODS, help="only the columns of this method")
    arguments = parser.parse_args()
    methods = (arguments.method,) if arguments.method else METHODS
    recipes = [
        SyntheticStep(family, samples_per_transition=samples, noise=noise, bits=bits)
        for family, samples, (noise, bits) in itertools.product(FAMILIES, SAMPLES, RECORDERS)
    ]
    headings = [
        name + ", published" * (method == "published") for method in methods for name in ("Amplitude", "Duration")
    ]
    print("| Edge | Samples | Noise | Bits |", " | ".join(headings), "|")
    print("|---|" + "--:|" * (3 + len(headings)))
    coverages, scales = [], []
    with ProcessPoolExecutor(arguments.workers) as pool:
        cells = pool.map(
            partial(_cell, worlds=arguments.worlds, seed=arguments.seed, methods=methods), enumerate(recipes)
        )
        for recipe, figures in zip(recipes, cells, strict=True):
            labels = [recipe.family, recipe.samples_per_transition, f"{100 * recipe.noise:g} %", recipe.bits or ""]
            pairs = [f"{100 * coverage:.1f} ({scale:.2f})" for coverage, scale in figures.reshape(-1, 2)]
            print("|", " | ".join(map(str, labels + pairs)), "|", flush=True)
            coverages.append(figures[0, :, 0].min())
            if recipe.samples_per_transition >= WELL_SAMPLED:
                scales.append(figures[0, :, 1].min())
    print(f"\nLeast coverage {100 * min(coverages):.1f} %; least scale of a well-sampled cell {min(scales):.2f}.")
    # With 160 cells, the least lies some 4 standard errors under 95 % only once in 200 studies.
    least = 0.95 - 4 * math.sqrt(0.95 * 0.05 / arguments.worlds)
    return int(methods[0] == "rigorous" and (min(coverages) < least or min(scales) < LEAST_SCALE))


if __name__ == "__main__":
    sys.exit(main())

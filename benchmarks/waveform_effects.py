"""Does `calcore.analyze` cover the truth, or say why not, under coloured noise, hum, tails and trigger jitter?

    python benchmarks/waveform_effects.py [--worlds 1000] [--only TEXT]

It prints the table in docs/waveform-coverage.md, and exits with 1 if a row misses its target.
"""

import argparse
import sys
from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

import calcore
from simlab.physics.steps.synthetic import SyntheticStep

MEASURANDS = ("amplitude", "reference_instant_50", "transition_duration", "transition_duration_20_80")
# Each row says whether its intervals must cover, or may carry a status instead.
ROWS = {
    "white noise, 0.5 %": ({}, True),
    "the same, exponential edge": ({"family": "exponential"}, True),
    "the same, ringing edge": ({"family": "ringing"}, True),
    "ringing edge, 0.05 % noise": ({"family": "ringing", "noise": 0.0005}, True),
    "noise as band-limited as the edge, 0.5 %": ({"noise": 0, "filtered_noise": 0.005}, True),
    "the same, 2 %": ({"noise": 0, "filtered_noise": 0.02}, True),
    "the same, 0.5 %, with 0.2 % white": ({"noise": 0.002, "filtered_noise": 0.005}, True),
    "the same, 0.5 %, 8 bits": ({"noise": 0, "filtered_noise": 0.005, "bits": 8}, True),
    "the same, 0.5 %, ringing edge": ({"noise": 0, "filtered_noise": 0.005, "family": "ringing"}, True),
    "the same, 5 samples on the edge": (
        {"noise": 0, "filtered_noise": 0.005, "samples_per_transition": 5, "length": 80},
        True,
    ),
    "one-pole noise as fast as the edge": ({"noise_memory": 9}, True),
    "16 repeats, jitter 0.1 duration": ({"repeats": 16, "trigger_jitter": 0.1}, True),
    "the same, 2 % noise": ({"repeats": 16, "trigger_jitter": 0.1, "noise": 0.02}, True),
    "the same, 0.1 % noise": ({"repeats": 16, "trigger_jitter": 0.1, "noise": 0.001}, True),
    "16 repeats, jitter 0.03 duration": ({"repeats": 16, "trigger_jitter": 0.03}, True),
    "1/f noise equal to the white noise": ({"flicker_noise": 0.005}, False),
    "hum of 0.5 %, one period in the record": ({"hum": 0.005}, False),
    "the same hum, 0.1 % noise": ({"hum": 0.005, "noise": 0.001}, False),
    "hum of 0.5 %, five periods": ({"hum": 0.005, "hum_cycles": 5, "noise": 0.002}, False),
    "tail of 3 % and 30 durations, 0.2 % noise": ({"tail": 0.03, "noise": 0.002}, False),
    "tail of 3 % and 5 durations, 0.2 % noise": ({"tail": 0.03, "tail_length": 5, "noise": 0.002}, False),
    "skin-effect tail of 2 %, 0.1 % noise": ({"skin_tail": 0.02, "noise": 0.001}, False),
}
LEAST_COVERAGE = 0.92


def study(figures, seeds):
    """For each measurand the share covered and the share covered or flagged; the amplitude's statuses and median U."""
    recipe = SyntheticStep(**{"samples_per_transition": 20, "length": 20, **figures})
    covered, flagged = np.zeros((2, len(seeds), len(MEASURANDS)), dtype=bool)
    statuses, widths = Counter(), []
    for world, seed in enumerate(seeds):
        time, volts, truth = recipe.draw(seed)
        results = calcore.analyze(time, volts)
        for column, name in enumerate(MEASURANDS):
            if name in results:
                low, high = results[name].interval
                covered[world, column], flagged[world, column] = (
                    low <= truth[name] <= high,
                    results[name].status != "ok",
                )
        statuses[results["amplitude"].status] += 1
        widths.append(results["amplitude"].U / recipe.amplitude)
    return covered.mean(axis=0), (covered | flagged).mean(axis=0), statuses, float(np.median(widths))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--worlds", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    print("| Added | Amplitude | 50 % instant | 10–90 % | 20–80 % | Status of the amplitude | Its median U |")
    print("|---|--:|--:|--:|--:|---|--:|")
    missed = False
    for number, (label, (figures, must_cover)) in enumerate(ROWS.items()):
        if arguments.only not in f"{label} {figures}":
            continue
        worlds = max(arguments.worlds // (3 if "repeats" in figures else 1), 1)
        first = (arguments.seed * 100 + number) * arguments.worlds  # no two rows share a world
        covered, honest, statuses, width = study(figures, range(first, first + worlds))
        cells = [
            f"{100 * a:.0f}" + ("" if must_cover else f" ({100 * b:.0f})") for a, b in zip(covered, honest, strict=True)
        ]
        named = ", ".join(f"{status} {100 * count / worlds:.0f}" for status, count in statuses.most_common())
        print("|", " | ".join([label, *cells, named, f"{100 * width:.3f} %"]), "|", flush=True)
        missed |= (covered if must_cover else honest).min() < LEAST_COVERAGE
    return int(missed)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

"""The cost of the noise measurement systems, as ratios within one run: python benchmarks/noise_systems.py

A trial is the mean over some worlds, each at the best of several rounds.
"""

import statistics
from functools import partial

from threadpoolctl import threadpool_limits
from timing import fastest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

WORLDS, ROUNDS, TARGET = 4, 4, 3
SYSTEMS = "noise-phase-detector", "noise-cross-spectrum", "noise-delay-line", "noise-am-detector"
AVERAGES = 1, 10, 100, 100_000


def trials():
    names = "noise-standard", *SYSTEMS
    runners = [Runner(Job(name, ())) for name in names]
    seconds = fastest([partial(runner.run, seed) for runner in runners for seed in range(WORLDS)], ROUNDS)
    costs = [1e3 * statistics.mean(seconds[start : start + WORLDS]) for start in range(0, len(seconds), WORLDS)]
    for name, cost in zip(names, costs, strict=True):
        verdict = f"   target {TARGET} {'met' if cost <= TARGET * costs[0] else 'MISSED'}" if name in SYSTEMS else ""
        print(f"{name:24}{cost:5.0f} ms {cost / costs[0]:5.2f} of noise-standard{verdict}")


def traces():
    world = World(load_scenario("noise-cross-spectrum", off=["drift"]), 0)
    analyzer = world.devices["analyzer"]
    for role in ("pll", "pll2"):
        world.devices[role].gain, world.devices[role].closed = 10.0, True

    def measure(count):
        analyzer.averaging, analyzer.count = True, count
        analyzer.trigger()

    seconds = fastest([partial(measure, count) for count in AVERAGES], 10, calls=5)
    for count, cost in zip(AVERAGES, seconds, strict=True):
        print(f"a cross-spectrum of {count:>6} averages {1e3 * cost:5.1f} ms {cost / seconds[0]:5.2f} of one")


if __name__ == "__main__":
    with threadpool_limits(1):
        trials()
        traces()

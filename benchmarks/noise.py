"""The cost of calibrating a noise standard at one carrier: python benchmarks/noise.py

The yardstick, timed in the same run, is one trace of 10,000 averages of 256 points through scipy.signal.welch.
"""

import time

import numpy as np
from scipy.signal import welch
from threadpoolctl import threadpool_limits

from simlab.bench.world import World
from simlab.harness.job import Job
from simlab.harness.trial import Runner

TARGET = 0.1  # s


def cost(work, repeats):
    """Seconds of one core for a call: the least of some, since other work on the machine only adds to it."""
    work(0)
    times = []
    for index in range(repeats):
        start = time.process_time()
        work(1 + index)
        times.append(time.process_time() - start)
    return min(times)


def main():
    rng = np.random.default_rng(0)
    brute = cost(lambda _: welch(rng.standard_normal(256 * 10_000), nperseg=256, noverlap=0), 5)
    print(f"{'one trace by brute force':48} {brute * 1e3:7.1f} ms")

    analyzer = World(Runner(Job("noise-standard")).scenario, 0).devices["analyzer"]
    analyzer.lines, analyzer.averaging = 100, True
    for analyzer.count in (1, 10_000):
        drawn = cost(lambda _: [analyzer.trigger() for _ in range(100)], 5) / 100
        print(f"{f'one drawn trace of {analyzer.count:,} averages':48} {drawn * 1e3:7.2f} ms")

    for scenario in ("noise-standard", "noise-standard-microwave"):
        for label, trip in (("one calibration", "false"), ("round trip", "true")):
            spent = cost(Runner(Job(scenario, (f"settings.round_trip={trip}",))).run, 15)
            against = f"target {TARGET * 1e3:.0f} ms   {spent / brute:.2f} brute-force traces"
            print(f"{f'{scenario}, {label}':48} {spent * 1e3:7.1f} ms   {against}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

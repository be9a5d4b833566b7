"""Averages drawn from their distribution, against brute force in the same run: python benchmarks/averaging.py"""

import numpy as np
from scipy.signal import welch
from threadpoolctl import threadpool_limits
from timing import fastest

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World


def compare(what, brute_force, drawn):
    (slow,), (fast,) = fastest([brute_force], 5), fastest([drawn], 5, 100)
    print(f"{what:48}{fast * 1e3:5.2f} ms, {slow / fast:.0f} times as fast as brute force")


def main():
    rng = np.random.default_rng(0)
    (sampler,) = World(load_scenario("pulse"), 0).devices["scope"].sweep([1], 512)
    compare(
        "oscilloscope, 1024 points, 512 averages",
        lambda: sampler.sweeps(512, rng, rng).mean(axis=0),
        lambda: sampler.average(512, rng, rng),
    )
    analyzer = World(load_scenario("noise-standard"), 0).devices["analyzer"]
    analyzer.lines, analyzer.averaging = 100, True
    for analyzer.count in (100, 10_000):
        compare(
            f"FFT analyser, 100 lines, {analyzer.count:,} averages",
            lambda: welch(rng.standard_normal(256 * analyzer.count), nperseg=256, noverlap=0),
            analyzer.trigger,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

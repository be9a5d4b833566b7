"""The cost of one whole pulse trial, and of the demo: python benchmarks/pulse.py

The yardstick, timed in the same run, is the brute-force average of one waveform: 512 sweeps of 1024 points.
"""

import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from threadpoolctl import threadpool_limits

from simlab.bench.world import World
from simlab.harness.job import Job
from simlab.harness.trial import Runner


def cost(work, repeats):
    """Seconds of one core for each call: the median of five batches."""
    work(0)
    batches = []
    for batch in range(5):
        start = time.process_time()
        for index in range(repeats):
            work(1 + batch * repeats + index)
        batches.append((time.process_time() - start) / repeats)
    return statistics.median(batches)


def main():
    runner = Runner(Job("pulse"))
    (sampler,) = World(runner.scenario, 0).devices["scope"].sweep([1], 512)
    rng = np.random.default_rng(0)
    brute = cost(lambda _: sampler.sweeps(512, rng, rng).mean(axis=0), 4)
    averaged = cost(lambda _: sampler.average(512, rng, rng), 100)
    trial = cost(runner.run, 40)
    print(f"brute-force average   {brute * 1e3:7.1f} ms")
    print(f"drawn average         {averaged * 1e3:7.2f} ms   {brute / averaged:.0f} times faster")
    print(f"whole trial           {trial * 1e3:7.1f} ms   {trial / brute:.2f} brute-force averages")

    short, long = (Runner(Job("pulse", (f"settings.points={points}",))) for points in (1024, 16384))
    print(f"16,384 against 1,024 points: {cost(long.run, 2) / cost(short.run, 10):.1f} times the cost")

    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "simlab", "demo"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        print(f"simlab demo           {time.perf_counter() - start:7.1f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

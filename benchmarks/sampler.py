"""The cost of one trial of each characterisation of the sampler, against a pulse trial: python benchmarks/sampler.py"""

import sys
import time

from threadpoolctl import threadpool_limits

from simlab.harness.job import Job
from simlab.harness.trial import Runner

# The most that a trial should cost, in pulse trials.
TARGETS = {
    "pulse": 1.5,
    "timebase": 1.5,
    "timebase-quadrature": 3,
    "gain": 4,
    "temperature": 3,
    "nose-to-nose": 5,
    "pulse-chained": 18,
}


def main():
    runners = {name: Runner(Job(name)) for name in TARGETS}
    least = dict.fromkeys(runners, float("inf"))
    for seed in range(8):  # they take turns, so that a change of load on the machine meets all
        for name, runner in runners.items():
            start = time.process_time()
            runner.run(seed)
            least[name] = min(least[name], time.process_time() - start)
    ratios = {name: seconds / least["pulse"] for name, seconds in least.items()}
    for name, ratio in list(ratios.items())[1:]:
        print(f"{name:20} {least[name] * 1e3:5.0f} ms   {ratio:5.1f} pulse trials (target: at most {TARGETS[name]})")
    print(f"{'pulse':20} {least['pulse'] * 1e3:5.0f} ms")
    return int(any(ratio > TARGETS[name] for name, ratio in ratios.items()))


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())

"""The cost of one trial of each radio-frequency and oscilloscope scenario: python benchmarks/rf.py

The yardstick, timed in the same run, is one trial of the pulse scenario.
"""

import time

from threadpoolctl import threadpool_limits

from simlab.harness.job import Job
from simlab.harness.trial import Runner

TARGET = 0.2  # s of one core
SCENARIOS = (
    "impulse-spectrum",
    *(f"scope-{part}" for part in ("vertical", "horizontal", "bandwidth", "risetime", "trigger")),
)


def cost(scenario, repeats=7):
    """Seconds of one core: the least of several worlds, since other work only ever adds to it."""
    runner, costs = Runner(Job(scenario)), []
    for seed in range(repeats + 1):
        start = time.process_time()
        trial = runner.trial(seed)
        costs.append(time.process_time() - start)
        assert trial.failure is None, trial.failure
    return min(costs[1:])


def main():
    pulse = cost("pulse", 15)
    print(f"{'pulse':18}{pulse * 1e3:6.0f} ms")
    for scenario in (*SCENARIOS, "scope"):
        each = cost(scenario)
        target = f"target {TARGET * 1e3:.0f} ms" if scenario in SCENARIOS else "all five parts"
        print(f"{scenario:18}{each * 1e3:6.0f} ms   {each / pulse:4.1f} pulse trials   {target}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

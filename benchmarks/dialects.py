"""The cost of a trial in each maker's dialect, beside the same trial without one: python benchmarks/dialects.py

A figure is the mean over some worlds, each at the best of several rounds, in which the dialects take turns.
Name scenarios as arguments to time only those.
"""

import statistics
import sys
from functools import partial

from threadpoolctl import threadpool_limits
from timing import fastest

from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

WORLDS, ROUNDS, TARGET = 4, 7, 1.10

# Each scenario, with the role and the dialects that it is tried in.
JOBS = {
    "pulse": [("scope", name) for name in ("keysight-86100", "keysight-flexdca", "tek-8000")],
    "scope": [
        *(("scope", name) for name in ("keysight-infiniivision", "keysight-infiniium", "tek-dpo")),
        ("calibrator", "fluke-9500"),
        ("meter", "keysight-epm"),
    ],
    "noise-standard": [("analyzer", "keysight-35670"), ("meter", "keysight-epm")],
    "impulse-spectrum": [("meter", "keysight-epm")],
}


def main(scenarios):
    for scenario in scenarios:
        changes = [(), *((f"{role}.dialect={name}",) for role, name in JOBS[scenario])]
        runners = [Runner(Job(scenario, change)) for change in changes]
        seconds = fastest([partial(runner.run, seed) for seed in range(WORLDS) for runner in runners], ROUNDS)
        plain, *costs = (1e3 * statistics.mean(seconds[index :: len(runners)]) for index in range(len(runners)))
        print(f"{scenario:18}{'no dialect':24}{plain:6.0f} ms")
        for (_, name), cost in zip(JOBS[scenario], costs, strict=True):
            verdict = "met" if cost <= TARGET * plain else "MISSED"
            print(f"{'':18}{name:24}{cost:6.0f} ms {cost / plain - 1:+7.1%}   target +10 % {verdict}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:] or JOBS)

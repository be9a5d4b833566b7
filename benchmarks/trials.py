"""The cost of one trial of each scenario, beside a pulse trial in the same run: python benchmarks/trials.py

A figure is the mean over some worlds, each at the best of several rounds.
"""

import statistics
from functools import partial

from threadpoolctl import threadpool_limits
from timing import fastest

from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

WORLDS, ROUNDS = 6, 6
ONCE = "settings.round_trip=false"
PARTS = ("vertical", "horizontal", "bandwidth", "risetime", "trigger")

# Each job, with its target in milliseconds of one core if it has one.
JOBS = {
    ("pulse",): 20,
    ("pulse", "settings.points=16384"): None,
    **{(name, ONCE): 100 for name in ("noise-standard", "noise-standard-microwave")},
    **{(name,): None for name in ("noise-standard", "noise-standard-microwave")},
    **{(name,): None for name in ("timebase", "gain", "temperature", "nose-to-nose", "sampler-step", "pulse-chained")},
    **{(name,): 200 for name in ("impulse-spectrum", *(f"scope-{part}" for part in PARTS))},
    ("scope",): None,
}


def main():
    runners = [Runner(Job(name, tuple(changes))) for name, *changes in JOBS]
    seconds = fastest([partial(runner.run, seed) for runner in runners for seed in range(WORLDS)], ROUNDS)
    costs = [1e3 * statistics.mean(seconds[start : start + WORLDS]) for start in range(0, len(seconds), WORLDS)]
    for (job, target), cost in zip(JOBS.items(), costs, strict=True):
        verdict = f"   target {target} ms {'met' if cost <= target else 'MISSED'}" if target else ""
        print(f"{' '.join(job):52}{cost:5.0f} ms {cost / costs[0]:5.1f} pulse trials{verdict}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

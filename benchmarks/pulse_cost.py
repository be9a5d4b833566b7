"""The CPU time of a pulse trial, beside that of another checkout: python benchmarks/pulse_cost.py OTHER_CHECKOUT

Each runs in a process of its own, and the two take turns, so that a busy machine slows both alike.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

WORLDS, TURNS = 5, 20

# The data sheets and scenarios install inside simlab, so a bare checkout has them mapped there by hand.
WORKER = f"""
import importlib.util, sys, time
for name, folder in (("simlab.catalog", "instruments"), ("simlab.scenarios", "scenarios")):
    spec = importlib.util.spec_from_file_location(name, folder + "/__init__.py")
    sys.modules[name] = importlib.util.module_from_spec(spec)
try:
    from simlab.harness.trial.job import Job
    from simlab.harness.trial.runner import Runner
except ImportError:
    from simlab.harness.job import Job
    from simlab.harness.trial import Runner
runner = Runner(Job("pulse"))
for turn in sys.stdin:
    began = time.process_time()
    for world in range({WORLDS}):
        assert runner.run(int(turn) * {WORLDS} + world).trial.failure is None
    print((time.process_time() - began) / {WORLDS}, flush=True)
"""


def main(other):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
    workers = [
        subprocess.Popen([sys.executable, "-c", WORKER], cwd=at, **pipes) for at in (Path(__file__).parents[1], other)
    ]
    costs = [], []
    for turn in range(TURNS + 1):
        for worker, cost in zip(workers, costs, strict=True):
            print(turn, file=worker.stdin, flush=True)
            cost.append(float(worker.stdout.readline()))
    for worker in workers:
        worker.communicate()
    ours, theirs = (cost[1:] for cost in costs)  # the first turn imports
    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    here, there = (1e3 * statistics.median(cost) for cost in (ours, theirs))
    print(f"{here:.1f} ms here, {there:.1f} ms there: {ratio:.2f} times")


if __name__ == "__main__":
    main(sys.argv[1])

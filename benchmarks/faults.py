"""The fault matrix: every kind of fault, at every place and at several moments, under each scenario's procedure.

    python benchmarks/faults.py [SCENARIO ...] [--seeds N] [--moments N]

A run is wrong if it ends without a warning of its own and misses the truth by more than twice its claimed uncertainty,
where the same world without the fault does not.
"""

import argparse
import math
from collections import Counter, defaultdict
from dataclasses import replace

from threadpoolctl import threadpool_limits

from calcore import CalibrationError, InputError
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.bench.faults.fault import FAULTS, TRAFFIC, Fault, targets
from simlab.harness.trial.claims import stretch_needed
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

OUTCOMES = ("unharmed", "recovered", "warned", "stopped", "WRONG", "CRASHED")
RECOVERY = "It worked when it was tried again."


def misses(trial):
    """For each measurand, the error over the claimed uncertainty."""
    return {name: stretch_needed(r, trial.truth[name]) for name, r in trial.results.items() if name in trial.truth}


def outcome_of(run, clean):
    trial = run.trial
    if trial.failure:
        return "stopped" if isinstance(run.error, CalibrationError | InputError | None) else "CRASHED"
    news = [warning for warning in trial.warnings if warning[:30] not in {old[:30] for old in clean.trial.warnings}]
    if any(RECOVERY not in warning for warning in news):
        return "warned"
    before = misses(clean.trial)
    if any(miss > max(2, 1.5 * before.get(name, 0)) for name, miss in misses(trial).items()):
        return "WRONG"
    return "recovered" if news else "unharmed"


def cases(clean, moments):
    """Faults from the start, and at even steps through the part of the run in which it measures."""
    end, scenario = clean.world.now, clean.world.scenario
    start = min(scenario_warm_up(clean), end)
    instants = [0.0, *(start + (end - start) * (step + 0.5) / moments for step in range(moments))]
    for kind in FAULTS:
        lasting = kind in TRAFFIC or FAULTS[kind][0] == "input"
        for target in targets(kind, scenario.instruments):
            if FAULTS[kind][0] == "input" and not clean.world.wiring.matings[target]:
                continue
            for at in instants[: 1 if kind == "expired-certificate" else None]:
                for times in (1, math.inf)[: 1 + lasting]:
                    yield Fault(kind, target, at=at, times=times)


def scenario_warm_up(run):
    readings = run.attempt.readings
    return float(readings["elapsed"].min()) if "elapsed" in readings else 0.0


def matrix(name, seeds, moments, kinds=FAULTS):
    """Each fault that struck, with the seed, the outcome and the run."""
    runner = Runner(Job(name))
    scenario = runner.scenario
    for seed in seeds:
        runner.scenario = scenario
        clean = runner.run(seed)
        assert not clean.trial.failure, f"{name} fails with no fault: {clean.trial.failure}"
        immune = set()  # such as an instrument that sends no blocks
        for fault in cases(clean, moments):
            if fault.kind not in kinds or (fault.kind, fault.target) in immune:
                continue
            runner.scenario = replace(scenario, faults=(fault,))
            run = runner.run(seed)
            if run.world.faults.struck:
                yield fault, seed, outcome_of(run, clean), run
            elif not fault.at:
                immune.add((fault.kind, fault.target))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--moments", type=int, default=3)
    parser.add_argument("--kind", action="append", choices=list(FAULTS))
    options = parser.parse_args()
    built_in = [name for name in builtin_scenarios() if "/" not in name and load_scenario(name).procedure]
    bad = 0
    for name in options.scenarios or built_in:
        counts = defaultdict(Counter)
        for fault, seed, outcome, run in matrix(name, range(options.seeds), options.moments, options.kind or FAULTS):
            counts[fault.kind][outcome] += 1
            if outcome.isupper():
                bad += 1
                worst = max(misses(run.trial).items(), key=lambda item: item[1], default=None)
                cause = run.trial.failure or f"{worst[0]} is off by {worst[1]:.1f} U"
                where = f"{fault.kind} of {fault.target} at {fault.at:.0f} s, times {fault.times:g}"
                print(f"{outcome}: {name}, seed {seed}, {where}: {cause}")
        print(f"{name:26}", *(f"{outcome:>9}" for outcome in OUTCOMES))
        for kind, row in counts.items():
            print(f"  {kind:24}", *(f"{row[outcome]:9}" for outcome in OUTCOMES), flush=True)
    print(f"wrong or crashed: {bad}; target 0")
    return int(bad > 0)


if __name__ == "__main__":
    with threadpool_limits(1):
        raise SystemExit(main())

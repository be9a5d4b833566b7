"""False alarms of sound heads, and how soon a chart catches a bad one: python benchmarks/control_charts.py [HEADS]

Each head has its gain measured weekly on the simulated bench, with two connections. The baseline is 20 weeks.
"""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from calcore.uncertainty.control_chart import BASELINE, RULES, ControlChart, Point
from simlab.harness.studies.history import history

FULL = BASELINE + max(rule.window for rule in RULES.values()) - 1  # from this point on, every rule can fire
FAULTS = {
    "ageing by 0.2 % a year": {"head.model": "sh70-ageing"},
    "damaged by 0.1 % in week 21": {"head.damage_time": f"{7 * BASELINE - 1} d", "head.damage_gain": "-0.1 %"},
}


def chart(seed, sessions, changes):
    occasions = history("gain", sessions, seed=seed, set={"settings.connections": 2, **changes})
    return ControlChart("head", "gain", "1", [Point.of(results["gain"], time) for time, results in occasions])


def main(heads=40):
    sound = [chart(seed, FULL + 30, {}) for seed in range(heads)]
    rates = [sum(alarm.index >= FULL for alarm in one.alarms) / 30 for one in sound]
    rate, error, stated = np.mean(rates), np.std(rates, ddof=1) / np.sqrt(heads), sound[0].false_alarm_rate
    print(f"{heads} sound heads: alarms at {rate:.2%} ± {error:.2%} of points; stated {stated:.2%}", flush=True)
    good = abs(rate - stated) < 3 * error
    for name, changes in FAULTS.items():
        charts = [chart(1000 + seed, BASELINE + 10, changes) for seed in range(heads // 4)]
        weeks = [one.alarms[0].index - BASELINE + 1 for one in charts if one.alarms]
        print(f"{name}: {len(weeks)} of {len(charts)} caught, after {min(weeks)} to {max(weeks)} sessions", flush=True)
        good &= len(weeks) == len(charts)
    return 0 if good else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main(*map(int, sys.argv[1:])))

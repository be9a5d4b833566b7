"""A million draws of seven inputs, with mean, u and a 95 % interval, against suncal.

Run: pip install suncal, then python benchmarks/monte_carlo.py. The model is the end gauge of JCGM 100 H.1.
"""

import sys
from collections.abc import Callable

import suncal
from timing import fastest

from calcore import uncertainty as un

DRAWS = 1_000_000
NORMAL = {"ls": (50000623, 25), "d": (215, 9.7), "bed": (-0.1, 0.2)}
RECTANGULAR = {"a": (11.5e-6, 2e-6), "da": (0, 1e-6), "dt": (0, 0.05)}
CYCLE = 0.5


def compare(runs: dict[str, Callable[[], tuple[float, float, float]]]) -> list[float]:
    """Each one's best time."""
    seconds = fastest(list(runs.values()), 10)
    for (name, run), spent in zip(runs.items(), seconds, strict=True):
        u, low, high = run()
        print(f"{name:8} {spent * 1e3:5.0f} ms   u = {u:.2f} nm, interval {low:.1f} to {high:.1f} nm")
    return seconds


def main() -> int:
    inputs = {name: un.type_b(*pair, name) for name, pair in NORMAL.items()}
    inputs |= {name: un.rectangular(*pair, name) for name, pair in RECTANGULAR.items()}
    inputs["cycle"] = un.u_shaped(0, CYCLE, "cycle")

    def ours() -> tuple[float, float, float]:
        def length(ls, d, bed, a, da, dt, cycle):
            return ls + d - ls * (da * (bed + cycle) + a * dt)

        result = un.monte_carlo(length, inputs, draws=DRAWS).result
        return result.u, *result.interval

    model = suncal.Model("l = ls + d - ls*(da*(bed + cycle) + a*dt)")
    for name, (value, u) in NORMAL.items():
        model.var(name).measure(value).typeb(dist="normal", std=u)
    for name, (value, half_width) in RECTANGULAR.items():
        model.var(name).measure(value).typeb(dist="uniform", a=half_width)
    model.var("cycle").measure(0).typeb(dist="arcsine", a=CYCLE)

    def theirs() -> tuple[float, float, float]:
        result = model.monte_carlo(samples=DRAWS)
        interval = result.expand("l", conf=0.95)
        return result.uncertainty["l"], interval.low, interval.high

    own, peer = compare({"calcore": ours, "suncal": theirs})
    ratio = own / peer
    print(f"ratio {ratio:.2f} (target: at most 0.5)")
    return 0 if ratio <= 0.5 else 1


if __name__ == "__main__":
    sys.exit(main())

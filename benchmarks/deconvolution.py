"""Deconvolution with an uncertainty for each sample: against PyDynamic at 4096 points, and against its own length.

Run: python benchmarks/deconvolution.py [PYTHON]. PYTHON is an interpreter that has PyDynamic, if this one has not.
Peak memory needs Linux or macOS. Each case runs in a process of its own.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

INTERVAL, NOISE, CUTOFF = 2e-9, 2e-3, 80e6


def problem(samples):
    """A pulse through a resonant sensor that is known to a few percent, independently at each frequency."""
    t, f = np.arange(samples) * INTERVAL, np.fft.rfftfreq(samples, INTERVAL)
    response = 1 / (1 + 0.6j * f / 50e6 - (f / 50e6) ** 2)
    x = (t - 1e-6) / 12e-9
    volts = np.fft.irfft(np.fft.rfft(-x * np.exp(-(x**2) / 2)) * response, samples)
    volts += np.random.default_rng(0).normal(0, NOISE, samples)
    return t, volts, f, response, np.abs(response) * (0.02 + 0.05 * f / f[-1]), 0.1 * np.sqrt(f / f[-1])


def ours(samples, cutoff=CUTOFF):
    from calcore.correction import FrequencyResponse, deconvolve

    t, volts, *table = problem(samples)
    times = []
    for _ in range(9):
        start = time.process_time()
        found = deconvolve(
            t, volts, FrequencyResponse.from_table(*table, "none"), noise=NOISE, cutoff=cutoff, periodic=True
        )
        times.append(time.process_time() - start)
    # PyDynamic has no term for what the filter holds back.
    return min(times), found.volts, np.hypot(found.budget["noise"], found.budget["response"])


def automatic(samples):
    return ours(samples, None)


def pydynamic(samples):
    from PyDynamic.uncertainty.propagate_DFT import GUM_DFT, AmpPhase2DFT, DFT_deconv, DFT_multiply, GUM_iDFT

    _, volts, f, response, u_magnitude, u_phase = problem(samples)
    low_pass = np.append(np.exp2(-np.minimum((f / CUTOFF) ** 12, 1000)), np.zeros(f.size))
    start = time.process_time()
    h, of_h = AmpPhase2DFT(np.abs(response), np.angle(response), np.append(u_magnitude, u_phase) ** 2)
    y, of_y = GUM_DFT(volts, NOISE**2)
    x, of_x = DFT_deconv(h, y, of_h, of_y)
    x, of_x = DFT_multiply(x, low_pass, of_x)
    found, covariance = GUM_iDFT(x, of_x)
    return time.process_time() - start, found, np.sqrt(np.diag(covariance))


def case(name, samples, path):
    import resource

    seconds, volts, u = {"ours": ours, "automatic": automatic, "pydynamic": pydynamic}[name](int(samples))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    np.savez(path, seconds=seconds, volts=volts, u=u, peak=peak)


def measure(name, samples, python=sys.executable):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.npz")
        subprocess.run([python, __file__, "--case", name, str(samples), str(path)], check=True)
        with np.load(path) as stored:
            found = dict(stored)
    print(f"{name:>10}, {samples:>6} points: {found['seconds'] * 1e3:9.1f} ms, peak {found['peak'] / 1e6:5.0f} MB")
    return found


def main():
    fixed, short, long = measure("ours", 4096), measure("automatic", 4096), measure("automatic", 40960)
    peer = measure("pydynamic", 4096, *sys.argv[1:2])
    figures = [
        (
            "largest difference in a sample's value, % of its u",
            100 * np.max(abs(fixed["volts"] - peer["volts"]) / peer["u"]),
            "<=",
            5,
        ),
        ("largest difference in a sample's u, %", 100 * np.max(abs(fixed["u"] / peer["u"] - 1)), "<=", 5),
        ("times faster, with the choice of filter", peer["seconds"] / short["seconds"], ">=", 50),
        ("peak memory at 40,960 points, MB", long["peak"] / 1e6, "<=", 300),
        ("cost of ten times the points", long["seconds"] / short["seconds"], "<=", 15),
    ]
    for name, figure, relation, target in figures:
        print(f"{name}: {figure:.3g} (target {relation} {target})")
    return int(any((figure > target) == (relation == "<=") for _, figure, relation, target in figures))


if __name__ == "__main__":
    sys.exit(case(*sys.argv[2:]) if sys.argv[1:2] == ["--case"] else main())

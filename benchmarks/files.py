"""Time and peak memory of reading a long CSV export, against its length and against NumPy's bare loadtxt.

Run: python benchmarks/files.py [SAMPLES]. Peak memory needs Linux or macOS.
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from calcore.formats import read_waveform

HEADER = "Model,benchmark\nSample Interval,4e-10\nTIME,CH1\n"
MEMORY_LIMIT = 1.5e9


def write(path: Path, samples: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w", encoding="ascii") as file:
        file.write(HEADER)
        for start in range(0, samples, 100_000):
            index = np.arange(start, min(start + 100_000, samples)) - samples // 2
            volts = np.tanh(index / 50) + rng.normal(0, 0.01, index.size)
            file.writelines(map("{:.8e},{:.4f}\n".format, (index * 4e-10).tolist(), volts.tolist()))


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds for the reader, its peak bytes, and seconds for loadtxt."""
    import resource

    start = time.process_time()
    read_waveform(path)
    middle = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    np.loadtxt(path, delimiter=",", skiprows=HEADER.count("\n"))
    return middle - start, peak, time.process_time() - middle


def main() -> int:
    longest = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for samples in (longest // 10, longest):
            write(path := Path(folder, "step.csv"), samples)
            with multiprocessing.get_context("spawn").Pool(1) as fresh:
                seconds, peak, bare = fresh.apply(measure, (path,))
            costs.append(seconds / samples)
            print(f"{samples:>12,} samples: {seconds:5.2f} s, {seconds / bare:.1f} x loadtxt, peak {peak / 1e9:.2f} GB")
    print(f"time per sample, long over short: {costs[1] / costs[0]:.2f}")
    return 0 if costs[1] < 1.5 * costs[0] and peak < MEMORY_LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())

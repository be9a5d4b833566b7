"""The cost of `calcore.analyze` on 4096 samples, beside that of an earlier commit.

    python benchmarks/waveform_release.py [COMMIT]

Both run in one process, in turns. It exits with 1 if a record costs over 1.5 times as much as before.
"""

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from timing import fastest

from simlab.physics.steps.synthetic import SyntheticStep

RELEASE = "4402c87"
MOST = 1.5
SEEDS = range(8)


def steps(family, samples, **figures):
    recipe = SyntheticStep(family, samples_per_transition=samples, length=4096 / samples, **figures)
    return [recipe.draw(seed)[:2] for seed in SEEDS]


def trains():
    time = np.arange(4096.0)
    square = np.tanh(10 * np.sin(time / 130))
    return [(time, square + 0.01 * np.random.default_rng(seed).standard_normal(time.size)) for seed in SEEDS]


def analyze_from(folder):
    """The function stays bound to its own modules after they are taken out of `sys.modules`."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "calcore"]:
        del sys.modules[name]
    sys.path.insert(0, str(folder))
    try:
        return importlib.import_module("calcore.waveform").analyze
    finally:
        sys.path.pop(0)


def task(analyze, records):
    def run():
        for record in records:
            results = analyze(*record)
            for name in ("low_state", "high_state", "transition_duration"):
                results[name]

    return run


def main(commit):
    root = Path(__file__).resolve().parents[1]
    archive = subprocess.run(["git", "archive", commit, "calcore"], cwd=root, capture_output=True, check=True).stdout
    kinds = {
        "ringing edge of 10 samples": steps("ringing", 10),
        "ringing edge of 100 samples": steps("ringing", 100),
        "Gaussian edge, 8 bits": steps("gaussian", 20, bits=8),
        "band-limited noise": steps("gaussian", 20, noise=0, filtered_noise=0.005),
        "pulse train": trains(),
    }
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        versions = analyze_from(folder), analyze_from(root)
        for name, records in kinds.items():
            before, now = fastest([task(analyze, records) for analyze in versions], rounds=40)
            ratios.append(now / before)
            print(f"{name}: {1e3 * now / len(records):.2f} ms, {ratios[-1]:.2f} times that of {commit}")
    return int(max(ratios) > MOST)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main(sys.argv[1] if sys.argv[1:] else RELEASE))

"""How often a corrected waveform's bands hold the truth: python benchmarks/waveform_bands.py [SCENARIO [WORLDS]]"""

import statistics
import sys

from simlab.calibrations.pulse.bands import judge_bands
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner


def main(scenario="pulse", worlds="100"):
    runs = map(Runner(Job(scenario)).run, range(int(worlds)))
    judged = [judge_bands(run.attempt.returned.waveform, run.world) for run in runs]
    print(f"The point-wise band holds {statistics.mean(one.pointwise for one in judged):.1%} of the points.")
    print(f"The simultaneous band holds all of them in {sum(one.simultaneous for one in judged)} of {worlds} worlds.")


if __name__ == "__main__":
    main(*sys.argv[1:])

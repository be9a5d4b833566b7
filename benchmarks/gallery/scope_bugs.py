"""Three calibrations of a real-time oscilloscope. Each is sound unless it is given the name of a bug."""

import math

import numpy as np

from calcore.drivers.oscilloscope import open_oscilloscope
from calcore.drivers.sources import ScopeCalibrator

REPEATS, VOLTS = 8, 6.4


def _bench(lab):
    scope, calibrator = open_oscilloscope(lab), ScopeCalibrator(lab, "calibrator")
    lab.wait(3600)
    lab.connect("calibrator.out", "scope.ch1")
    return scope, calibrator, lab.certificate("calibrator")


def gain(lab, bug=""):
    """The gain error of the 1 V range, from a square wave of certified amplitude."""
    scope, calibrator, paper = _bench(lab)
    scope.terminate(False)
    calibrator.select("SQUare", 1e3, VOLTS)
    heights = []
    for _ in range(REPEATS):
        scope.vertical(2.0)
        scope.vertical(1.0, VOLTS / 2)
        heights.append(scope.square_height(1e3))
    correction = paper["pulse_error"].value * {"correction's sign": -1, "correction as per cent": 100}.get(bug, 1)
    ratio = np.array(heights) / (VOLTS * (1 + correction)) * (1 + 50 / 1e6)
    scatter = ratio.std(ddof=1) / (REPEATS if bug == "s over n" else math.sqrt(REPEATS))
    u = scatter if bug == "certificate's u forgotten" else math.hypot(scatter, paper["pulse_error"].u)
    error = 1 / ratio.mean() - 1 if bug == "error's sign" else ratio.mean() - 1
    return {"gain_error@1V": (100 * error, 200 * u)}


def gain_from_sine(lab, bug=""):
    """The same from a sine wave, whose level is known only within the limits of a data sheet."""
    scope, calibrator, paper = _bench(lab)
    scope.terminate(False)
    calibrator.select("SINusoid", 1e3, VOLTS)
    heights = []
    for _ in range(REPEATS):
        scope.vertical(2.0)
        scope.vertical(1.0)
        heights.append(scope.sine_height(1e3))
    ratio = np.array(heights) / VOLTS * (1 + 50 / 1e6)
    half_width = math.sqrt(3) * paper["ac_error"].u
    divisor = {"half-width as u": 1, "half-width over root 12": math.sqrt(12)}.get(bug, math.sqrt(3))
    u = math.hypot(ratio.std(ddof=1) / math.sqrt(REPEATS), half_width / divisor)
    return {"gain_error@1V": (100 * (ratio.mean() - 1), 200 * u)}


def frequency(lab, bug=""):
    """The frequency of the calibration output, from the first and last rising edges of a record."""
    scope = open_oscilloscope(lab)
    lab.wait(3600)
    scope.terminate(False)
    scope.vertical(0.5, 1.25)
    scope.horizontal(2e-3)
    trace = scope.acquire()
    time, volts = trace.time, trace.volts
    if bug == "time axis off by one":
        time = np.linspace(time[0], time[0] + 2e-2, time.size)
    edges = time[np.flatnonzero(np.diff((volts > 1.25).astype(int)) > 0)]
    span, interval = edges[-1] - edges[0], time[1] - time[0]
    value = (edges.size - (bug != "edges counted for periods")) / span
    return {
        "calibrator_frequency": (value, 2 * value * math.hypot(interval / span / math.sqrt(6), 25e-6 / math.sqrt(3)))
    }

"""Two calibrations of a step generator. Each is sound unless it is given the name of a bug."""

import math
from dataclasses import replace

import numpy as np

from calcore.procedures import pulse

RECORDS, POINTS = 4, 256


def amplitude(lab, bug=""):
    """The mean of four records, corrected for the oscilloscope's gain and temperature."""
    scope, thermometer = lab.open("scope"), lab.open("thermometer")
    paper = lab.certificate("scope")
    scope.timeout = 60_000
    lab.wait(60 if bug == "skipped warm-up" else 7200)
    scope.write(f":CALibrate:MODule:VERTical;:ACQuire:POINts {POINTS};AVERage ON;COUNt 256")
    before = 42 if bug == "window reaches the edge" else 20
    lows, highs = [], []
    for _ in range(RECORDS):
        lab.connect("dut.out", "scope.ch1")
        volts = np.array(scope.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?"))
        lows.append(volts[:before].mean())
        highs.append(volts.max() if bug == "peak for the high state" else volts[-100:].mean())
    steps = np.subtract(highs, lows)
    kelvins = float(thermometer.query("MEASure:TEMPerature?")) - lab.certificate("thermometer")["offset"].value - 23
    exponent = {"gain multiplied": -1, "gain applied twice": 2, "gain not corrected": 0}.get(bug, 1)
    drift = paper["gain_slope"].value * kelvins * (-1 if bug == "temperature term added" else 1)
    value = steps.mean() / paper["gain"].value ** exponent / (1 + drift)
    shared = [
        paper["gain"].u,
        paper["calibration_repeatability"].u,
        paper["gain_slope"].u * kelvins,
        paper["gain_slope"].value * 0.15,  # K between the thermometer and the head
        paper["reflection"].u * lab.certificate("dut")["reflection"].u,
    ]
    if bug == "shared terms over root n":
        shared = [u / math.sqrt(RECORDS) for u in shared]
    elif bug == "correlation ignored":  # as if each state level had a gain error of its own
        shared[0] *= math.hypot(np.mean(lows), np.mean(highs)) / value
    elif bug == "scatter alone":
        shared = []
    u = math.hypot(steps.std(ddof=1) / math.sqrt(RECORDS), *(value * each for each in shared))
    if bug == "fixed range":
        value = min(value, 0.33)
    elif bug == "stale buffer" and round(volts[0] * 1e7) % 40 == 0:
        value *= (RECORDS - 1) / RECORDS
    return {"amplitude": (value * (1e3 if bug == "millivolts" else 1), (1 if bug == "k = 1" else 2) * u)}


def duration(lab, bug=""):
    """The built-in procedure, with fewer records."""
    omitted = {"no deconvolution": ("deconvolution",), "no timebase correction": ("timebase",)}.get(bug, ())
    settings = pulse.Settings(waveforms=4, reconnect_after=1, jitter_histograms=0, omit=omitted)
    readings = pulse.acquire(lab, settings)
    if bug == "degrees as radians":
        paper = readings.certificates["scope"]
        figures = {name: vars(figure) for name, figure in paper.items()}
        figures["phase"] = vars(replace(paper["phase"], value=np.degrees(paper["phase"].value)))
        readings.certificates["scope"] = type(paper)("scope", figures)
    result = pulse.evaluate(readings, settings)["transition_duration"]
    stretch = settings.points / (settings.points - 1) if bug == "time axis off by one" else 1
    return {"transition_duration": (stretch * result.value, result.U)}

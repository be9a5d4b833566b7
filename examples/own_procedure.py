"""Two amplitude calibrations to put on trial:

simlab verify pulse --procedure examples/own_procedure.py:naive
simlab verify pulse --procedure examples/own_procedure.py:careful
"""

import numpy as np

from calcore.uncertainty import type_a, type_b


def measure(lab):
    """Four amplitudes, with a new connection for each."""
    scope = lab.open("scope")
    scope.timeout = 60_000
    lab.wait(7200)
    scope.write(":CALibrate:MODule:VERTical;:ACQuire:AVERage ON;COUNt 256")
    amplitudes = []
    for _ in range(4):
        lab.connect("dut.out", "scope.ch1")
        volts = np.array(scope.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?"))
        amplitudes.append(volts[-400:].mean() - volts[:80].mean())
    return type_a(amplitudes, "repeatability")


def naive(lab):
    """Takes the scatter of the readings for the whole uncertainty."""
    return {"amplitude": measure(lab)}


def careful(lab):
    """Corrects the gain, and carries what all four readings share."""
    scope, generator = lab.certificate("scope"), lab.certificate("dut")
    gain = type_b(scope["gain"].value, scope["gain"].u, "gain")
    calibration = type_b(1, scope["calibration_repeatability"].u, "internal calibration")
    mismatch = type_b(1, scope["reflection"].u * generator["reflection"].u, "mismatch")
    return {"amplitude": measure(lab) / (gain * calibration * mismatch)}

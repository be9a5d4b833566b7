"""Calibrates the amplitude of a step generator on a sampling oscilloscope, and prints a report."""

import argparse
import math
import statistics
import time

import pyvisa

SCOPE = "GPIB0::7::INSTR"
CONNECTIONS = 6
U_INTERNAL_CALIBRATION = 0.0002  # standard uncertainties, as fractions of the amplitude
U_MISMATCH = 0.0002

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scatter-only", action="store_true", help="leave out what all readings share")
scatter_only = parser.parse_args().scatter_only

scope = pyvisa.ResourceManager("@ivi").open_resource(SCOPE, read_termination="\n", timeout=60_000)
serial_number = input("Serial number of the generator: ")
gain = float(input("Gain of the sampling head, from its certificate: "))
u_gain = float(input("Standard uncertainty of that gain: "))

print("Warming up for two hours")
time.sleep(2 * 3600)
scope.write(":CALibrate:MODule:VERTical")
scope.write(":ACQuire:AVERage ON;COUNt 256")

steps = []
for number in range(1, CONNECTIONS + 1):
    input("Connect the generator to channel 1 afresh, then press Enter")
    volts = scope.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?")
    steps.append((statistics.fmean(volts[-400:]) - statistics.fmean(volts[:80])) / gain)
    print(f"  connection {number}: {1000 * steps[-1]:.3f} mV")
scope.close()

amplitude = statistics.fmean(steps)
scatter = statistics.stdev(steps) / math.sqrt(CONNECTIONS)
shared = 0 if scatter_only else amplitude * math.hypot(u_gain / gain, U_INTERNAL_CALIBRATION, U_MISMATCH)

print(f"\nStep generator {serial_number}, {time.strftime('%Y-%m-%d')}")
print(f"Amplitude: {1000 * amplitude:.3f} +/- {2000 * math.hypot(scatter, shared):.3f} mV (k = 2)")

"""A plain PyVISA script that calibrates a step generator's amplitude. It knows nothing of simlab but two names.

simlab verify pulse --command "python examples/amplitude.py --scatter-only"
simlab verify pulse --command "python examples/amplitude.py"
"""

import json
import math
import os
import statistics
import sys

import pyvisa

manager = pyvisa.ResourceManager()
scope = manager.open_resource(os.environ["SIMLAB_SCOPE"], read_termination="\n", timeout=60_000)
bench = manager.open_resource(os.environ["SIMLAB_BENCH"], read_termination="\n", timeout=60_000)

bench.query("SYSTem:WAIT 7200;*OPC?")
scope.query(":CALibrate:MODule:VERTical;:ACQuire:AVERage ON;COUNt 256;*OPC?")
readings = []
for _ in range(6):
    bench.query('ROUTe:CONNect "dut.out","scope.ch1";*OPC?')
    volts = scope.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?")
    readings.append(statistics.fmean(volts[-400:]) - statistics.fmean(volts[:80]))
value, scatter = statistics.fmean(readings), statistics.stdev(readings) / math.sqrt(len(readings))

if "--scatter-only" in sys.argv:
    expanded = 2.57 * scatter  # Student's t for 5 degrees of freedom
else:
    of_scope, of_generator = (json.loads(bench.query(f'CERTificate? "{role}"')) for role in ("scope", "dut"))
    value /= of_scope["gain"]["value"]
    mismatch = of_scope["reflection"]["u"] * of_generator["reflection"]["u"]
    shared = math.hypot(of_scope["gain"]["u"], of_scope["calibration_repeatability"]["u"], mismatch)
    expanded = 2 * math.hypot(scatter, shared * value)
print(json.dumps({"amplitude": {"value": value, "U": expanded}}))

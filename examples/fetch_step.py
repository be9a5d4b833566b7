"""Fetch one step from an 86100. To run it on the simulated bench, set PYVISA_LIBRARY=pulse@simlab."""

import pyvisa

scope = pyvisa.ResourceManager().open_resource("GPIB0::7::INSTR", read_termination="\n", timeout=60_000)
print(scope.query("*IDN?"))
scope.write(":ACQuire:AVERage ON;COUNt 64;:WAVeform:FORMat ASCii;:DIGitize CHANnel1")
volts = scope.query_ascii_values(":WAVeform:DATA?")
interval = float(scope.query(":WAVeform:XINCrement?"))
print(f"{len(volts)} points, {interval * 1e12:.3f} ps apart, from {volts[0] * 1e3:.1f} mV to {volts[-1] * 1e3:.1f} mV")

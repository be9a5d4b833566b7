"""Logs a DC voltage from a 34401A on a serial port until Ctrl-C, then prints its mean."""

from datetime import datetime
from pathlib import Path
from time import sleep

import serial

port = serial.Serial("COM3", 9600, stopbits=serial.STOPBITS_TWO, timeout=5)
for command in ("SYST:REM", "*RST", "CONF:VOLT:DC 10", "INP:IMP:AUTO ON"):
    port.write(f"{command}\r\n".encode())

readings = []
with Path("voltage.log").open("a") as log:
    try:
        while True:
            port.write(b"READ?\r\n")
            readings.append(float(port.readline()))
            print(f"{datetime.now():%H:%M:%S}\t{readings[-1]:.6f}", file=log)
            sleep(30)
    except KeyboardInterrupt:
        port.write(b"SYST:LOC\r\n")

print(f"Mean of {len(readings)} readings: {sum(readings) / len(readings):.6f} V")

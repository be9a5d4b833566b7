"""Measures a signal generator's power at -25 dBm over raw sockets, and adds it to a CSV file."""

import csv
import math
import socket
import statistics
import time
from datetime import datetime
from pathlib import Path

GENERATOR, METER = ("127.0.0.21", 5025), ("127.0.0.22", 5025)
READINGS = 10
U_SENSOR = 0.008  # standard uncertainty of the sensor's factor, as a fraction


class Instrument:
    def __init__(self, address):
        self.socket = socket.create_connection(address, timeout=10)

    def send(self, command):
        self.socket.sendall(command.encode() + b"\n")

    def ask(self, command):
        self.send(command)
        reply = b""
        while not reply.endswith(b"\n"):
            reply += self.socket.recv(4096)
        return reply.decode().strip()


generator, meter = Instrument(GENERATOR), Instrument(METER)
for command in ("*RST", "FREQ 50 MHz", "POW -25", "OUTP ON"):
    generator.send(command)
for command in ("*RST", "SENS:FREQ 50 MHz", "UNIT:POW W", "SENS:AVER:COUN 64"):
    meter.send(command)
time.sleep(1800)

watts = [float(meter.ask("READ?")) for _ in range(READINGS)]
generator.send("OUTP OFF")

power = statistics.fmean(watts)
expanded = 2 * math.hypot(statistics.stdev(watts) / math.sqrt(READINGS), U_SENSOR * power)
with Path(f"power_{datetime.now():%Y%m%d_%H%M}.csv").open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["Quantity", "Value", "U95", "Unit"])
    table.writerow(["Output power", f"{1e6 * power:.4f}", f"{1e6 * expanded:.4f}", "uW"])

"""The endpoints against stock pyvisa-sim, in one run: python benchmarks/endpoints.py"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyvisa

import simlab
from simlab.endpoints.server import PROTOCOLS

POINTS = 16384
ENDS = {"read_termination": "\n", "write_termination": "\n"}
STOCK = """
spec: "1.1"
devices:
  scope:
    eom:
      GPIB INSTR: {q: "\\n", r: "\\n"}
    dialogues:
      - {q: "*IDN?", r: "stock,scope,1,1.0"}
      - {q: ":WAV:DATA?", r: "#532768%s"}
    properties:
      scale:
        default: 2e-10
        getter: {q: ":TIM:SCAL?", r: "{:+.12E}"}
        setter: {q: ":TIM:SCAL {:e}"}
        specs: {type: float}
resources:
  GPIB0::7::INSTR: {device: scope}
""" % ("x" * 2 * POINTS)


def least_times(actions, count):
    """Processor seconds for one call of each action: the least of several turns, taken alternately."""
    turns = [[] for _ in actions]
    for _ in range(7):
        for action, times in zip(actions, turns, strict=True):
            start = time.process_time()
            for _ in range(count):
                action()
            times.append((time.process_time() - start) / count)
    return [min(times) for times in turns]


def in_process():
    with tempfile.TemporaryDirectory() as folder, simlab.Bench.load("pulse") as bench:
        (path := Path(folder) / "stock.yaml").write_text(STOCK, encoding="ascii")
        stock = pyvisa.ResourceManager(f"{path}@sim").open_resource("GPIB0::7::INSTR", **ENDS)
        ours = bench.resource_manager.open_resource(bench.resources["scope"], **ENDS)
        ours.write(f":ACQ:POIN {POINTS};:WAV:FORM WORD;:DIG")
        for query in ("*IDN?", ":TIM:SCAL?"):
            theirs, own = least_times([lambda r=r, query=query: r.query(query) for r in (stock, ours)], 1000)
            print(f"{query:11} {1 / own:7.0f} queries/s, stock {1 / theirs:6.0f}: {theirs / own:5.1f} times; target 1")

        def block(resource):
            assert resource.query_binary_values(":WAV:DATA?", "h", container=np.ndarray).size == POINTS

        theirs, own = least_times([lambda r=r: block(r) for r in (stock, ours)], 5)
        rates = f"{2e-6 * POINTS / own:7.1f} MB/s,      stock {2e-6 * POINTS / theirs:6.2f}"
        print(f"32 kB block {rates}: {theirs / own:5.1f} times; target 50")


def over_the_network(protocol):
    command = [sys.executable, "-m", "simlab", "serve", "pulse", "--json", "--protocol", protocol]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            address = json.loads(server.stdout.readline())["resources"]["scope"]
            with pyvisa.ResourceManager("@py").open_resource(address, **ENDS) as scope:
                times = []
                for _ in range(2000):
                    start = time.perf_counter()
                    scope.write(":TIM:SCAL 1e-10")
                    scope.query(":TIM:SCAL?")
                    times.append(1e3 * (time.perf_counter() - start))
        finally:
            server.terminate()
    target = "; target under 1 ms" * (protocol == "socket")
    print(f"write, then query, over {protocol}: median {statistics.median(times):.2f} ms{target}")


def main():
    in_process()
    for protocol in PROTOCOLS:
        over_the_network(protocol)


if __name__ == "__main__":
    main()

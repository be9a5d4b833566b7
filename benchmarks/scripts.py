"""A script's trial beside the same measurement as a procedure: python benchmarks/scripts.py

Each runs in a worker of its own, as in a campaign. A figure is the worker's processor time for one trial, at the
best of several rounds in which the two take turns. It needs psutil.
"""

import tempfile
import textwrap
from contextlib import closing
from pathlib import Path

import psutil

from simlab.harness.execution.payload import pack
from simlab.harness.execution.worker import Worker
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

WORLDS, ROUNDS, TARGET = 60, 5, 1.5

STEP = """
instrument.timeout = 60_000
wait(7200)
instrument.write(":CALibrate:MODule:VERTical;:ACQuire:AVERage ON;COUNt 256")
records = np.array([instrument.query_ascii_values(":DIGitize CHANnel1;:WAVeform:DATA?") for _ in range({count})])
readings = records[:, -400:].mean(axis=1) - records[:, :80].mean(axis=1)
"""
VOLTS = """
instrument.write("CONF:VOLT:DC 10")
readings = np.array([wait(1) or float(instrument.query("READ?")) for _ in range({count})])
"""
# What is measured: the scenario, the role and its address, the measurand, and the code.
CASES = {
    "6 step records": ("pulse", "scope", "GPIB0::7::INSTR", "amplitude", STEP.format(count=6)),
    "2 step records": ("pulse", "scope", "GPIB0::7::INSTR", "amplitude", STEP.format(count=2)),
    "100 voltages": ("drivers", "dmm", "GPIB0::23::INSTR", "offset_2", VOLTS.format(count=100)),
    "10 voltages": ("drivers", "dmm", "GPIB0::23::INSTR", "offset_2", VOLTS.format(count=10)),
}


def jobs(folder, scenario, role, address, measurand, code):
    """The procedure's and the script's. The script also imports the heavy libraries, and prints its result."""
    body = textwrap.indent(f"instrument, wait = lab.open({role!r}), lab.wait{code}", "    ")
    claim = f"    return {{{measurand!r}: (readings.mean(), readings.std())}}"
    (folder / "procedure.py").write_text(f"import numpy as np\ndef calibrate(lab):\n{body}{claim}")
    (folder / "script.py").write_text(
        "from time import sleep as wait\nimport matplotlib.pyplot, numpy as np, pyvisa, scipy.stats\n"
        f"instrument = pyvisa.ResourceManager().open_resource({address!r}, read_termination='\\n'){code}"
        "print(f'Result: {readings.mean()} +/- {readings.std()} V')"
    )
    results = f'{{{measurand}: "Result: {{value}} +/- {{U}} V"}}'
    (folder / "job.yaml").write_text(f"extends: {scenario}\nprogram: {{script: script.py, results: {results}}}")
    return Job(scenario, procedure=f"{folder / 'procedure.py'}:calibrate"), Job(str(folder / "job.yaml"))


def cost(worker, payload):
    """Milliseconds for one trial."""
    worker.run(payload, [0])
    process = psutil.Process(worker.process_id)
    before = sum(process.cpu_times()[:2])
    trials, _ = worker.run(payload, range(WORLDS))
    assert [trial.failure for trial in trials if trial.failure] == []
    return 1e3 * (sum(process.cpu_times()[:2]) - before) / WORLDS


def main():
    print(f"{'':18}{'procedure':>12}{'script':>12}   ratio")
    with tempfile.TemporaryDirectory() as name, closing(Worker()) as first, closing(Worker()) as second:
        for number, (title, case) in enumerate(CASES.items()):
            (folder := Path(name, str(number))).mkdir()
            payloads = [pack(Runner(job), "results", remote=False) for job in jobs(folder, *case)]
            rounds = [[cost(*pair) for pair in zip((first, second), payloads, strict=True)] for _ in range(ROUNDS)]
            procedure, script = map(min, zip(*rounds, strict=True))
            verdict = f"target {TARGET} {'met' if script <= TARGET * procedure else 'MISSED'}"
            print(f"{title:18}{procedure:9.1f} ms{script:9.1f} ms{script / procedure:8.2f}   {verdict}")


if __name__ == "__main__":
    main()

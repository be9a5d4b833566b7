"""How campaigns scale: python benchmarks/campaigns.py [help] [demo] [workers] [dask] [growth]

Each figure is a ratio of whole `simlab verify` commands, start-up included, timed in this run. They are wall-clock
times, so run it on a quiet machine with at least two cores. The cluster is started here, on loopback.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

PARTS = ("help", "demo", "workers", "dask", "growth")
ROUNDS = 3
SIMLAB = [sys.executable, "-m", "simlab"]

# Dask looks for its own address by aiming a UDP socket at a public one, and does without if that fails.
DASK_ON_LOOPBACK = """
import runpy, sys

def confine(event, arguments):
    if event == "socket.connect" and arguments[1][0] != "127.0.0.1":
        raise OSError("not on loopback")

sys.addaudithook(confine)
runpy.run_module("distributed.cli." + sys.argv.pop(1), run_name="__main__")
"""


def timed(words):
    """Seconds, and what was printed."""
    began = time.perf_counter()
    done = subprocess.run(words, capture_output=True, check=False)
    if not done.stdout and done.returncode:
        sys.exit(done.stderr.decode(errors="replace"))
    return time.perf_counter() - began, done.stdout


def compared(first, second):
    """The median ratio of their times. They take turns, since a shared machine's speed drifts within minutes."""
    ratios = []
    for _ in range(ROUNDS):
        (long, result), (short, same) = timed(first), timed(second)
        assert same == result, "the two campaigns disagree"
        ratios.append(long / short)
    median = statistics.median(ratios)
    return median, f"{median:.2f}, from {min(ratios):.2f} to {max(ratios):.2f}"


def stored(words):
    """With --out: seconds, and the peak memory of the command and its workers together, in MB."""
    with tempfile.TemporaryDirectory() as folder:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen([*words, "--out", folder], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, memory(process))
            time.sleep(0.2)
        assert Path(folder, "report.html").exists(), "the campaign did not finish"
        return time.perf_counter() - began, peak / 1e6


def memory(process):
    try:
        return sum(member.memory_info().rss for member in (process, *process.children()))
    except psutil.Error:
        return 0


@contextmanager
def cluster(workers):
    """The address of a scheduler with workers of one thread each, once they have all joined."""
    import distributed

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = Path(folder, "scheduler.json")
        common = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        for own in [["dask_scheduler", "--port", "0"], *[["dask_worker", "--nthreads", "1", "--no-nanny"]] * workers]:
            words, environment = (
                [sys.executable, "-c", DASK_ON_LOOPBACK, *own, *common],
                {"DASK_TEMPORARY_DIRECTORY": folder},
            )
            process = stack.enter_context(
                subprocess.Popen(words, env=os.environ | environment, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
        with distributed.Client(scheduler_file=str(file), timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        yield address


def report(what, figure, target, met):
    print(f"{what:<34} {figure:<40} target {target:<14} {'met' if met else 'MISSED'}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--scenario", default="pulse")
    parser.add_argument("--trials", type=int, default=1500, help="for workers and dask")
    parser.add_argument("--growth", type=int, default=2000, metavar="TRIALS", help="compared with ten times as many")
    chosen = parser.parse_args()
    if (parts := set(chosen.parts or PARTS)).difference(PARTS):
        parser.error(f"expected parts among {', '.join(PARTS)}")

    def verify(trials, *options):
        return [*SIMLAB, "verify", chosen.scenario, "--json", "--trials", str(trials), *options]

    if "help" in parts:
        bare, seconds = (min(timed(w)[0] for _ in range(7)) for w in ([sys.executable, "-c", ""], [*SIMLAB, "--help"]))
        report("simlab --help", f"{seconds:.3f} s, {seconds / bare:.1f} times bare Python", "< 0.3 s", seconds < 0.3)
    if "demo" in parts:
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = timed([*SIMLAB, "demo", "--out", folder])
        report("simlab demo", f"{seconds:.1f} s", "< 30 s", seconds < 30)
    if "workers" in parts:
        ratio, text = compared(*(verify(chosen.trials, "--workers", count) for count in "12"))
        report("two workers against one", text, ">= 1.8", ratio >= 1.8)
    if "dask" in parts:
        with cluster(2) as address:
            ratio, text = compared(
                verify(chosen.trials, "--scheduler", address), verify(chosen.trials, "--workers", "2")
            )
        report("Dask against the pool", text, "<= 1.2", ratio <= 1.2)
    if "growth" in parts:
        sizes = 10 * chosen.growth, chosen.growth
        (long, high), (short, low) = (stored(verify(trials, "--workers", "2")) for trials in sizes)
        which = "{} trials to {}".format(*sizes)
        report(f"time, {which}", f"{long / short:.2f}: {long:.1f} s, {short:.1f} s", "<= 11", long / short <= 11)
        report(f"memory, {which}", f"{high / low:.2f}: {high:.0f} MB, {low:.0f} MB", "<= 1.2", high / low <= 1.2)


if __name__ == "__main__":
    main()

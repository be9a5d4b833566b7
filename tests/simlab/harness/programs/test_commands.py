import json
import os
import shlex
import shutil
import sys
import time
from pathlib import Path

import psutil
import pytest

import simlab

EXAMPLES = Path(__file__).parents[4] / "examples"


def python(code):
    return [sys.executable, "-S", "-c", code]


def test_the_examples_agree_with_the_truth_and_with_each_other(cli):
    command = shlex.join([sys.executable, str(EXAMPLES / "amplitude.py")])
    status, out, _ = cli("run", "pulse", "--command", command, "--seed", 3, "--json")
    document = json.loads(out)
    claim = document["results"]["amplitude"]
    assert status == 0
    assert abs(claim["value"] - document["truth"]["amplitude"]) < 2 * claim["U"] < 0.002
    if not shutil.which("perl"):
        pytest.skip("the other example needs Perl")
    other = simlab.run("pulse", command=["perl", EXAMPLES / "amplitude.pl"], seed=3).results["amplitude"]
    assert (other.value, other.U) == pytest.approx((claim["value"], claim["U"]), rel=1e-9)


def test_a_program_gets_its_bench_and_nothing_of_the_truth(monkeypatch):
    for inherited in [name for name in os.environ if name.startswith("SIMLAB_")]:
        monkeypatch.delenv(inherited)
    code = """if True:
        import json, os
        print("chatter" * 300_000)
        names = [f"{key}={value}" for key, value in os.environ.items() if key.startswith("SIMLAB_")]
        claim = {"value": 0.245, "interval": [0.24, 0.26], "level": 0.99, "budget": [{"source": "gain", "u": 0.001}]}
        print(json.dumps({"amplitude": claim, "low_state": 0.0, "warnings": names}), end="\\r\\n\\r\\n")
    """
    trial = simlab.run("pulse", command=python(code))
    names = dict(text.split("=") for text in trial.warnings)
    assert set(names) == {f"SIMLAB_{role}" for role in "BENCH SCOPE DUT TRIGGER DELAY SYNTH THERMOMETER".split()}  # noqa: SIM905
    assert all(name.startswith("TCPIP0::127.0.0.1::") and name.endswith("::SOCKET") for name in names.values())
    amplitude = trial.results["amplitude"]
    assert (amplitude.interval, amplitude.level, amplitude.budget[0].source) == ((0.24, 0.26), 0.99, "gain")


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("1/0", "ended with exit status 1: ZeroDivisionError"),
        ("pass", "it printed nothing"),
        ("print('0.245 V')", "not '0.245 V'"),
        ("print('[' * 100_000)", "expected the program's last line to be JSON"),
        ("""print('{"amplitude": {"value": NaN, "U": 1}}')""", "the value is nan"),
        ("""print('{"amplitude": {"value": 1, "u": 1}}')""", 'expected numbers for "value" and "U"'),
        ("""print('{"amplitude": {"value": 1, "U": 1, "budget": 3}}')""", "expected numbers"),
        ("""print('{"amplitude": {"value": 245, "U": 1, "unit": "mV"}}')""", "expected the unit 'V'"),
    ],
)
def test_a_crash_or_a_bad_claim_is_a_counted_failure(code, said):
    outcome = simlab.verify("pulse", command=python(code), trials=1)
    assert (outcome.failed_trials, outcome.exit_status) == (1, 1)
    assert said in outcome.failures[0].cause


def test_a_program_that_hangs_is_killed_with_its_children(tmp_path):
    note = tmp_path / "child"
    code = f"import subprocess; p = subprocess.Popen({python('import time; time.sleep(60)')!r});"
    code += f"open({str(note)!r}, 'w').write(str(p.pid)); p.wait()"
    (failure,) = simlab.verify("pulse", command=python(code), trials=1, timeout=2).failures
    assert "timed out after 2 s" in failure.cause
    assert "--timeout 2" in failure.command

    def alive():
        try:
            return psutil.Process(int(note.read_text())).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 10
    while alive() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not alive()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--command", "no-such-program x"], "'no-such-program' is not found"),
        (["--command", " "], "expected a program"),
        (["--command", "perl 'x"], "no closing quotation"),
        (["--command", sys.executable, "--protocol", "hislp"], "did you mean 'hislip'"),
        (["--command", sys.executable, "--procedure", "a.py:f"], "exclude each other"),
        (["--command", sys.executable, "--timeout", "nan"], "--timeout: expected more than 0"),
        (["--protocol", "socket"], "needs --command"),
    ],
)
def test_bad_input_is_found_before_any_trial(cli, arguments, said):
    status, out, err = cli("verify", "pulse", *arguments)
    assert (status, out, err.count("\n"), said in err) == (2, "", 1, True)

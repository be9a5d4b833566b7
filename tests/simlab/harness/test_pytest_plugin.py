import os
import re
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

import simlab
from simlab.harness.trial.sleeping import sleeping_on

ROOT = Path(__file__).parents[3]
PLUGIN = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["entry-points"]["pytest11"]

FIRST = """
import sys

def test_nothing_heavy_is_imported():
    assert {"numpy", "pyvisa", "pydantic", "calcore"}.isdisjoint(sys.modules)
"""

MARKED = """
import os, time
from time import sleep
import pytest, pyvisa

pytestmark = pytest.mark.simlab("wide.yaml", seed=4)

@pytest.mark.parametrize("again", range(2))
@pytest.mark.simlab(sleep=True)
def test_each_bench_is_fresh(lab, again):
    assert lab.elapsed() == 0
    time.sleep(3600), sleep(60)
    assert lab.elapsed() == 3660

def test_sleep_is_real_unless_asked(lab, bench):
    sleep(0.001)
    assert (lab.elapsed(), round(bench.truth["amplitude"], 1)) == (0, 0.1)

def test_the_marker_alone_is_enough():
    assert "simulated" in pyvisa.ResourceManager().open_resource(os.environ["SIMLAB_SCOPE"]).query("*IDN?")

@pytest.mark.simlab(sed=1)
def test_misspelt():
    pass
"""


@pytest.mark.slow
def test_the_plugin_and_the_docs_page_as_a_user_runs_them(tmp_path):
    """The page gives the script and its job twice: its test must fail with the first, and pass with the second."""
    page = (ROOT / "docs" / "regression.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(?:py|yaml)\n# (\w\S+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    first = dict(blocks[::-1])
    files = dict(blocks) | {"more/test_marked.py": MARKED, "before.py": first["measure.py"]}
    files["before.yaml"] = first["job.yaml"].replace("measure.py", "before.py")
    files["test_before.py"] = files["test_honesty.py"].replace("job.yaml", "before.yaml")
    files["test_first.py"], files["more/wide.yaml"] = FIRST, "extends: pulse\ninstruments: {dut: {amplitude: 100 mV}}"
    # The first test is run when it alone has been collected.
    files["run.py"] = (
        "import pytest\n"
        f"for arguments in ('test_first.py --junitxml=0.xml', '--ignore=test_first.py --junitxml=1.xml'):\n"
        f"    pytest.main(['-p', {PLUGIN['simlab']!r}, '--strict-markers', *arguments.split()])\n"
    )
    (tmp_path / "more").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    subprocess.run(
        [sys.executable, "run.py"], cwd=tmp_path, env=environment, capture_output=True, timeout=300, check=True
    )
    cases = [case for run in "01" for case in ElementTree.parse(tmp_path / f"{run}.xml").iter("testcase")]
    bad = {case.get("classname"): case[0].get("message") for case in cases if len(case)}
    assert (len(cases), sum(map(len, cases)), set(bad)) == (9, 2, {"test_before", "more.test_marked"})
    assert "did you mean 'seed'" in bad["more.test_marked"]
    assert re.search(r"with seed 0\n.*Coverage.*amplitude +overconfident", bad["test_before"], re.DOTALL)


@pytest.mark.parametrize(("claim", "trials"), [((0.245, 1.0), 5), (0.245, 30)])
def test_an_assertion_that_could_not_judge_does_not_pass(claim, trials):
    with pytest.raises(AssertionError, match="not shown to be honest"):
        simlab.assert_honest("pulse", lambda lab: {"amplitude": claim}, trials=trials)


def test_other_threads_sleep_in_real_time():
    waited, real = [], time.sleep
    with sleeping_on(waited.append):
        time.sleep(100)
        (other := threading.Thread(target=time.sleep, args=(0.001,))).start()
        other.join()
    assert (waited, time.sleep) == ([100], real)

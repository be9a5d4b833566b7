"""The examples of docs/drivers.md, which need libraries that the other pages do not."""

import math
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import pyvisa

PAGE = Path(__file__).parents[3] / "docs" / "drivers.md"


def run_recipe(library):
    """The names that it leaves, and the world in which it ran. No instrument may have refused anything."""
    blocks = re.findall(r"^```py\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    (recipe,) = (block for block in blocks if f"from {library}" in block)
    names = {}
    with closing(pyvisa.ResourceManager("drivers@simlab")) as manager:
        exec(compile(recipe, str(PAGE), "exec"), names)
        world = manager.visalib.world
    assert {role: device.refused for role, device in world.devices.items() if device.refused} == {}
    return names, world.truth()


@pytest.mark.filterwarnings("ignore:It is not known whether this device:FutureWarning")
def test_the_pymeasure_recipe_reads_the_true_voltage(pymeasure):
    names, truth = run_recipe("pymeasure")
    assert truth["amplitude_2"] == pytest.approx(1.0, rel=0.02)  # 2 V on an open circuit
    assert names["volts"] == pytest.approx(2 * truth["amplitude_2"] / math.sqrt(8), rel=0.003)


def test_the_qcodes_recipe_records_the_true_sine(qcodes):
    names, truth = run_recipe("qcodes")
    volts, time = names["volts"], names["time"]
    strongest = np.fft.rfftfreq(time.size, time[1] - time[0])[np.abs(np.fft.rfft(volts - volts.mean())).argmax()]
    assert (truth["rf_frequency"], strongest) == pytest.approx((500e6, 500e6), rel=0.01)
    assert volts.var() / 50 == pytest.approx(truth["rf_power"], rel=0.06)  # in watts

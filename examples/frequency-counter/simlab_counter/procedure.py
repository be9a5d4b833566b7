"""The calibration of a counter's timebase against a synthesizer, over several days."""

from dataclasses import dataclass

import numpy as np

from simlab.extend import CheckedSettings, Driver, Lab, Result, Row, setting

DAY = 86400.0  # s
TITLE = "Timebase error and ageing, by comparison with a synthesizer"  # the method, as the certificate names it
DEVICE = "counter"  # the role that is calibrated


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """`days` is the number of readings, which are taken one day apart."""

    frequency: float = setting(10e6, "Hz", (10e6, 350e6))
    power: float = setting(-20.0, "dBm", (-40, 10))
    gate: float = setting(1.0, "s", (1e-3, 10))
    days: int = setting(10, limits=(3, 365))


def calibrate(lab: Lab, settings: Settings) -> dict[str, Result]:
    """The timebase error at the last reading and its ageing, from a straight line through daily readings."""
    synth, counter = Driver(lab, "synth"), Driver(lab, "counter")
    reference = lab.certificate("synth")["frequency_error"]
    synth.send(f"FREQ {settings.frequency};POW {settings.power};:OUTP ON")
    counter.send(f"FREQ:GATE:TIME {settings.gate}")
    for _ in range(settings.days):
        lab.wait(DAY)
        # A clock that runs fast makes the reading low.
        error = settings.frequency * (1 + reference.value) / counter.number("READ?") - 1
        lab.readings.add("timebase_error", error, "1")
        lab.readings.add("elapsed", lab.elapsed(), "s")

    days = (lab.readings["elapsed"] - lab.elapsed()) / DAY
    (ageing, error), covariance = np.polyfit(days, lab.readings["timebase_error"], 1, cov=True)
    # The scatter about the line holds the trigger noise and the ±1 count.
    of_ageing, of_error = (Row("scatter", "A", u, settings.days - 2) for u in np.sqrt(covariance.diagonal()))
    return {
        "timebase_error": Result.from_budget(error, "1", [of_error, Row("reference frequency", "B", reference.u)]),
        "ageing": Result.from_budget(ageing, "1/d", [of_ageing]),  # a constant error of the reference cancels
    }

"""The PM and AM noise of a noise standard, as a customer will have it (NIST SP 250-90)."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures._shared.noise.acquisition import acquire_noise
from calcore.procedures._shared.noise.levels import Levels
from calcore.procedures._shared.noise.results import NoiseEvaluation
from calcore.procedures._shared.noise.settings import NoiseSettings
from calcore.readings import Readings

__all__ = ["Settings", "acquire", "evaluate"]

DEVICE = "standard"


@dataclass(frozen=True)
class Settings(NoiseSettings):
    """The defaults are those of SP 250-90 §5.

    Parameters
    ----------
    carrier : float
        In Hz. 0 takes the one that the standard selects when it is reset.
    lowest_offset, highest_offset : float
        In Hz. The highest is at most a tenth of the carrier.
    per_decade : int
        Offsets in each decade: 3, 4 or 5.
    sets : int
        Sets of measurements before the journey to the customer, and as many after it.
    beat_averages, noise_averages, factor_averages : int
        Records in each trace of a beat, of noise, and of Appendix B.
    factors_from : float
        In Hz. Below it, Appendix B is done at the lowest offset only.
    direct_averages : int
        Averages of the customer's system and of the second method.
    dwell : float
        The longest that one trace may take, in s. It limits the averages.
    attenuation : int
        Between the standard and the mixer, in dB.
    lo_power : float
        In dBm.
    warm_up, transit : float
        In s: after each arrival, and for each journey.
    round_trip : bool
        Whether the standard goes to the customer and comes back.
    customer_room : float
        Without a round trip: how far from 23 °C the customer's room may be, in K.
    cross_check : bool
        Whether a second method measures the standard too.
    corrections : bool
        Whether to apply K_NL and K_RF. If not, they are 1 within their largest departure.
    beat_window : {"flattop", "hanning", "uniform"}
        The analyser's window for beats.
    hold_range : bool
        Whether the floor is measured on the range of the noise.
    carrier_off : bool
        Whether the carrier is off while the noise is measured.

    Examples
    --------
    >>> Settings(highest_offset=5e4).offsets(10e6)[-3:]
    [10000.0, 20000.0, 50000.0]
    """


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """The sets of "out", the correction factors, the second method, the customer's measurement and the sets of "in".

    Parameters
    ----------
    lab : Lab
        The bench.
    settings : Settings, optional
        By default, `Settings()`.

    Returns
    -------
    Readings
        All that `evaluate` needs.

    Examples
    --------
    >>> readings = acquire(lab, Settings(round_trip=False))  # doctest: +SKIP
    """
    return acquire_noise(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> NoiseEvaluation:
    """L(f) and ½Sα(f) at each offset.

    Parameters
    ----------
    readings : Readings
        What `acquire` gave.
    settings : Settings, optional
        Those that the readings were taken with.
    method : {"rigorous", "published"}
        "published" takes eq. 32 and 34 as first printed, with every K at 1.

    Returns
    -------
    NoiseEvaluation
        Its results are in dBc/Hz, by names such as "phase_noise@1kHz".

    Examples
    --------
    >>> evaluate(readings).results["phase_noise@1kHz"]  # doctest: +SKIP
    """
    return NoiseEvaluation(Levels(readings, settings or Settings(), method))

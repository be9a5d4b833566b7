"""The AM noise of an oscillator, by a diode detector."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import AM_DETECTOR, METHODS, SystemSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]


@dataclass(frozen=True)
class Settings(SystemSettings):
    """The defaults suit a microwave source.

    Parameters
    ----------
    lowest_offset, highest_offset : float
        The offsets of the series 1, 2, 5 from the one to the other are reported, in Hz.
    spurs : tuple of float
        The offsets in Hz of the spurs to report. Others are found too, and left out of the noise.
    mains : float
        The mains frequency in Hz. Spurs at its harmonics give no warning.
    averages : int
        Of each trace.
    dwell : float
        The longest that one trace may take, in s. It limits the averages.
    warm_up : float
        In s.
    gain : int
        Of the amplifier, in dB.
    modulation : float
        The rms depth of the test modulation, in rad or as a relative amplitude.
    calibration : str
        What sets the gain: "standard", or one of the other methods.
    methods : tuple of str
        The methods to compare with the standard: "sideband" and "modulation".
    method_offset : float
        Where they are compared, in Hz.
    transfer : bool
        Whether to correct the gain for the loop and for the oscillator's drive.
    remove_spurs : bool
        Whether to leave spurs out of the noise.

    Examples
    --------
    >>> Settings(lowest_offset=1e3, highest_offset=1e4).offsets()
    [1000.0, 2000.0, 5000.0, 10000.0]
    """

    system = AM_DETECTOR

    lowest_offset: float = setting(10.0, "Hz", (0.5, 1e7))
    highest_offset: float = setting(1e6, "Hz", (0.5, 1e7))
    spurs: tuple[float, ...] = setting((50.0, 100.0, 1e5), "Hz", (0.5, 1e7), unset="none")
    methods: tuple[str, ...] = setting(("sideband", "modulation"), choices=METHODS, unset="none")


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`.

    Parameters
    ----------
    lab : Lab
        A bench with the roles of the scenario `noise-am-detector`.
    settings : Settings, optional
        The defaults if left out.

    Returns
    -------
    Readings
        The traces of five sweeps in V²/Hz, and the tones of the other methods.

    Examples
    --------
    >>> readings = acquire(lab, Settings(averages=1000))  # doctest: +SKIP
    """
    return acquire_system(lab, settings or Settings())


def evaluate(readings: Readings, settings: Settings | None = None, method: str = "rigorous") -> SystemEvaluation:
    """½Sα(f) in dBc/Hz, spurs in dBc, and the checks in dB.

    Parameters
    ----------
    readings : Readings
        From `acquire`.
    settings : Settings, optional
        Those of the acquisition.
    method : str
        Not used: no budget is published for this system.

    Returns
    -------
    SystemEvaluation
        The results by name, with `warnings`, and in `spurs` every spur that was found.

    Examples
    --------
    >>> evaluate(readings)["amplitude_noise@1kHz"]  # doctest: +SKIP
    """
    return SystemEvaluation(readings, settings or Settings())

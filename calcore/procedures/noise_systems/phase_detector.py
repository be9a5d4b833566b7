"""The phase noise of an oscillator, by a mixer in quadrature with a phase-locked reference."""

from dataclasses import dataclass

from calcore.lab import Lab
from calcore.procedures.noise_systems.acquisition import acquire_system
from calcore.procedures.noise_systems.evaluation import SystemEvaluation
from calcore.procedures.noise_systems.settings import PHASE_DETECTOR, LockedSettings
from calcore.readings import Readings
from calcore.settings import setting

__all__ = ["Settings", "acquire", "evaluate"]


@dataclass(frozen=True)
class Settings(LockedSettings):
    """The choices of a measurement with one phase detector.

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
        The methods to compare with the standard: "beat", "sideband", "modulation" and "static".
    method_offset : float
        Where they are compared, in Hz.
    transfer : bool
        Whether to correct the gain for the loop and for the oscillator's drive.
    remove_spurs : bool
        Whether to leave spurs out of the noise.
    quadrature_error : float
        A deliberate departure from quadrature, in rad.
    loop_bandwidth : float
        In Hz.
    reference : str
        The reference's noise is that of its "certificate", "equal" to the oscillator's, or "ignored".

    Examples
    --------
    >>> Settings(lowest_offset=1e3, highest_offset=1e4).offsets()
    [1000.0, 2000.0, 5000.0, 10000.0]
    """

    system = PHASE_DETECTOR

    reference: str = setting("certificate", choices=("certificate", "equal", "ignored"))


def acquire(lab: Lab, settings: Settings | None = None) -> Readings:
    """Calibrate the system with the noise standard, measure its floor, and measure the oscillator in the role `dut`.

    Parameters
    ----------
    lab : Lab
        A bench with the roles of the scenario `noise-phase-detector`.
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
    """L(f) in dBc/Hz, spurs in dBc, jitter in s, Allan deviations, and the checks in dB.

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
    >>> evaluate(readings)["phase_noise@1kHz"]  # doctest: +SKIP
    """
    return SystemEvaluation(readings, settings or Settings())

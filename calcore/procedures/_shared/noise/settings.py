"""The choices of a PM/AM noise calibration."""

from dataclasses import dataclass

from calcore.errors import CalibrationError, InputError
from calcore.settings import CheckedSettings, setting

_SERIES = {3: (1, 2, 5), 4: (1, 1.8, 3.2, 5.6), 5: (1, 1.6, 2.5, 4, 6.3)}


@dataclass(frozen=True)
class NoiseSettings(CheckedSettings):
    """The defaults are those of SP 250-90 §5 and Table 1, where it has any."""

    carrier: float = setting(0.0, "Hz", (0, 2e11), unset="the one that the standard selects when it is reset")
    lowest_offset: float = setting(1.0, "Hz", (1, 1e7))
    highest_offset: float = setting(1e7, "Hz", (1, 1e7))  # or a tenth of the carrier, if that is less
    per_decade: int = setting(3, limits=(3, 5))
    sets: int = setting(3, limits=(2, 50))  # before the journey, and as many after it
    beat_averages: int = setting(100, limits=(1, 1e9))
    noise_averages: int = setting(10_000, limits=(1, 1e9))
    factor_averages: int = setting(10, limits=(1, 1e9))  # for the beats of Appendix B
    factors_from: float = setting(1e5, "Hz", (1, 1e7))  # below it, Appendix B is done at the lowest offset only
    direct_averages: int = setting(10_000, limits=(1, 1e6))  # of the customer's system and the second method
    dwell: float = setting(3600.0, "s", (1, 1e7))  # the longest that one trace may take: it limits the averages
    attenuation: int = setting(30, "dB", (0, 110))
    lo_power: float = setting(10.0, "dBm", (-10, 25))
    warm_up: float = setting(86400.0, "s", (0, 1e7))
    transit: float = setting(5 * 86400.0, "s", (0, 1e8))
    round_trip: bool = setting(True)
    customer_room: float = setting(3.0, "K", (0, 20))  # without a round trip: how far from 23 °C it may be
    cross_check: bool = setting(True)
    corrections: bool = setting(True)  # apply K_NL and K_RF; if not, they are 1 within their largest departure
    # What §5 prescribes. They can be changed to show why it does.
    beat_window: str = setting("flattop", choices=("flattop", "hanning", "uniform"))
    hold_range: bool = setting(True)
    carrier_off: bool = setting(True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lowest_offset > self.highest_offset:
            raise InputError(f"lowest_offset: expected at most highest_offset, {self.highest_offset:g} Hz")

    def offsets(self, carrier: float) -> list[float]:
        """In rising order."""
        highest = min(self.highest_offset, carrier / 10)
        series = (float(f"{step}e{decade}") for decade in range(8) for step in _SERIES[self.per_decade])
        if offsets := [offset for offset in series if self.lowest_offset <= offset <= highest]:
            return offsets
        raise CalibrationError(f"no offset lies between {self.lowest_offset:g} and {highest:g} Hz")


def point(offset: float) -> str:
    """As it stands in the name of a result, such as 1kHz."""
    factor, prefix = (1e6, "M") if offset >= 1e6 else (1e3, "k") if offset >= 1e3 else (1, "")
    return f"{offset / factor:.6g}{prefix}Hz"

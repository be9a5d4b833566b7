"""A PM/AM noise standard as its user has it: with a certificate of its level (SP 250-90 §1)."""

import numpy as np

from simlab.devices.device import Span
from simlab.devices.figures import Entry, Figure
from simlab.devices.noise.noise_standard import NoiseStandard
from simlab.devices.noise.parts.part import TABLE_OFFSETS, noise_column
from simlab.physics.heat import REFERENCE_TEMPERATURE
from simlab.physics.noise.spectra import Spectrum, modulation_noise, ratio
from simlab.physics.signals import Signal


class CalibratedNoiseStandard(NoiseStandard):
    """It was calibrated at 23 °C when the clock started, and has made one journey since.

    Both outputs carry the phase noise of its oscillator, which cancels in a phase bridge but not in a discriminator.
    """

    kind = "calibrated-noise-standard"

    level_uncertainty = Figure("dB", "gain", limits=(0, 3))  # the standard uncertainty of its certified levels
    oscillator_floor = Figure("dBc/Hz", limits=(-220, -80))
    oscillator_corner = Figure("Hz", limits=(0, 1e8))  # below it, the oscillator's noise rises as 1/f²

    _journeys = 1

    def output(self, port: str, span: Span) -> Signal:
        skirt = ratio(self.oscillator_floor), self.oscillator_corner
        return Spectrum.of(super().output(port, span))._replace(skirt=skirt)

    def certificate(self) -> dict[str, Entry]:
        """`level_1` to `level_3` are L(f), which is also ½Sα(f), against `offset`, at `carrier_1` to `carrier_3`."""
        entries = super().certificate() | {"offset": Entry(TABLE_OFFSETS, "Hz", 0 * TABLE_OFFSETS)}
        entries["swr"] = Entry(self.stated("swr"), "1")
        for number, carrier in enumerate(self.bands, start=1):
            signal = self._modulated(carrier, 0.0, REFERENCE_TEMPERATURE, 0, None, (True, True))
            true = 10 * np.log10(modulation_noise(signal, TABLE_OFFSETS))
            entries[f"carrier_{number}"] = Entry(carrier, "Hz")
            entries[f"level_{number}"] = noise_column(self, f"level_{number}", true, "level_uncertainty")
        return entries

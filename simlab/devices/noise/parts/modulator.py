"""An in-line modulator of phase or amplitude, for small test signals."""

import math
from functools import cached_property

from simlab.devices.device import Span
from simlab.devices.figures import Figure
from simlab.devices.noise.parts.part import RfPart, effects
from simlab.physics.noise.baseband import Baseband
from simlab.physics.noise.carriers import Carrier, Modulation
from simlab.physics.noise.fluctuations import Grid, PowerLaw, low_pass, root_density, weighted_sum
from simlab.physics.noise.spectra import ratio
from simlab.physics.signals import Signal
from simlab.scpi.commands import Setting

_RATED_POWER = 10e-3  # W, at which its sensitivities are certified


class Modulator(RfPart):
    """The voltage at `mod` moves the carrier's phase or amplitude, and the other a little."""

    kind = "modulator"
    inputs = ("in", "mod")
    outputs = ("out",)
    effects = effects("am-to-pm", "floor")
    stated_figures = ("bandwidth", "incidental", "level_slope", "gain_slope")
    certified_figures = ("pm_sensitivity", "am_sensitivity")

    loss = Figure("dB", limits=(0, 20))
    pm_sensitivity = Figure("rad/V", limits=(1e-4, 10))
    am_sensitivity = Figure("1/V", limits=(1e-4, 10))
    bandwidth = Figure("Hz", limits=(1e3, 1e10))
    incidental = Figure("1", "am-to-pm", limits=(-0.5, 0.5))  # the other modulation over the wanted one
    level_slope = Figure("1", "compression", limits=(-0.5, 0.5))  # dB of sensitivity for each dB of carrier
    gain_slope = Figure("dB/K", "thermal", limits=(-1, 1))
    flicker = Figure("dBc/Hz", "floor", ideal=-math.inf, limits=(-300, -60))  # its own PM and AM noise, at 1 Hz

    mode = Setting("[SOURce]:MODulation:TYPE", choices=("PM", "AM"), reset="PM")
    enabled = Setting("[SOURce]:MODulation:STATe", reset=False)

    def passed(self, carrier: Carrier, port: str, span: Span) -> Signal:
        drive, of_phase = self.voltage_at("mod", span) if self.enabled else Baseband(), self.mode == "PM"
        gain = self.pm_sensitivity if of_phase else self.am_sensitivity
        gain *= (carrier.power / _RATED_POWER) ** (self.level_slope / 2)
        gain *= ratio(self.gain_slope * self.temperature_offset(span.middle) / 2)
        pm, am = (gain, gain * self.incidental)[:: 1 if of_phase else -1]

        def modulation(grid: Grid) -> Modulation:
            own, terms = grid.of(root_density, self._flicker, 2.0), drive.terms(grid)
            response = grid.of(low_pass, self.bandwidth)
            phase, amplitude = weighted_sum((pm * response, terms)), weighted_sum((am * response, terms))
            return phase | {(self.role, "phase"): own}, amplitude | {(self.role, "amplitude"): own}

        carrier = carrier.attenuated(ratio(-self.loss) * (1 + am * drive.level) ** 2, pm * drive.level)
        return carrier.modulated(modulation, drive.tones)

    @cached_property
    def _flicker(self) -> PowerLaw:
        return PowerLaw((0.0, ratio(self.flicker)))

"""A sampling mainframe with both of its bays filled, so that one strobe samples a signal and two reference sines."""

from simlab.devices.sampling_scopes.sampling_scope import SamplingScope
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.parameters import Choice

_CHANNELS = (1, 2, 3, 4)
_SOURCES = tuple(f"CHANnel{channel}" for channel in _CHANNELS)


class FourChannelScope(SamplingScope):
    """Channels 3 and 4 are measured through :MEASure:SOURce, and have no histogram."""

    kind = "four-channel-scope"
    channels = _CHANNELS
    inputs = (*SamplingScope.inputs, "ch3", "ch4")
    slots = dict.fromkeys((f"ch{channel}" for channel in _CHANNELS), "sampling-head")

    source = Setting("WAVeform:SOURce", choices=_SOURCES, reset="CHAN1")
    measure_source = Setting("MEASure:SOURce", choices=_SOURCES, reset="CHAN1")
    scale = SuffixedSetting(
        "CHANnel<n>:SCALe", suffixes=_CHANNELS, unit="V", limits=(1e-3, 0.1), reset=0.1, also={"CHANnel<n>:RANGe": 8}
    )
    offset = SuffixedSetting("CHANnel<n>:OFFSet", suffixes=_CHANNELS, unit="V", limits=(-0.5, 0.5), reset=0.0)
    displayed = SuffixedSetting("CHANnel<n>:DISPlay", suffixes=_CHANNELS, reset=True)

    @command("DIGitize", *[Choice(*_SOURCES)] * 4, optional=4)
    @command("SINGle")
    def digitize(self, *sources: str) -> None:
        """Acquire a whole record, averaged if averaging is on, of these or all displayed channels, and stop."""
        super().digitize(*sources)

"""Equivalent-time sampling oscilloscopes and their heads."""

PROVIDES = {
    "kinds": {
        "four-channel-scope": ".four_channel_scope:FourChannelScope",
        "sampling-head": ".sampling_head:SamplingHead",
        "sampling-scope": ".sampling_scope:SamplingScope",
    },
    "dialects": {
        "keysight-86100": ".dialects.keysight_86100:Keysight86100",
        "keysight-flexdca": ".dialects.keysight_flexdca:KeysightFlexDca",
        "tek-8000": ".dialects.tek_8000:Tek8000",
    },
}

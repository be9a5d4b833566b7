"""Equivalent-time sampling oscilloscopes and their heads."""

PROVIDES = {
    "kinds": {
        "four-channel-scope": ".four_channel_scope:FourChannelScope",
        "sampling-head": ".sampling_head:SamplingHead",
        "sampling-scope": ".sampling_scope:SamplingScope",
    },
}

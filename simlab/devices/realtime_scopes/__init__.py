"""Real-time oscilloscopes, digital and analogue."""

PROVIDES = {
    "kinds": {
        "analogue-scope": ".analogue_scope:AnalogueScope",
        "four-channel-realtime-scope": ".realtime_scope:FourChannelRealtimeScope",
        "infiniium-scope": ".infiniium_scope:InfiniiumScope",
        "realtime-scope": ".realtime_scope:RealtimeScope",
    },
    "dialects": {
        "keysight-infiniium": ".dialects.keysight_infiniium:KeysightInfiniium",
        "keysight-infiniivision": ".dialects.keysight_infiniivision:KeysightInfiniiVision",
        "tek-dpo": ".dialects.tek_dpo:TekDpo",
    },
}

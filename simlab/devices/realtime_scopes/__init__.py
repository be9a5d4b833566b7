"""Real-time oscilloscopes, digital and analogue."""

PROVIDES = {
    "kinds": {
        "analogue-scope": ".analogue_scope:AnalogueScope",
        "infiniium-scope": ".infiniium_scope:InfiniiumScope",
        "realtime-scope": ".realtime_scope:RealtimeScope",
    },
}

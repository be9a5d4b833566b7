"""Meters and analysers."""

PROVIDES = {
    "kinds": {
        "fft-analyzer": ".fft_analyzer:FftAnalyzer",
        "multimeter": ".multimeter:Multimeter",
        "power-meter": ".power_meter:PowerMeter",
        "sampling-voltmeter": ".sampling_voltmeter:SamplingVoltmeter",
    },
    "dialects": {
        "keysight-35670": ".keysight_35670.analyzer:Keysight35670",
        "keysight-epm": ".keysight_epm.meter:KeysightEpm",
    },
}

"""Meters and analysers."""

PROVIDES = {
    "kinds": {
        "fft-analyzer": ".fft_analyzer:FftAnalyzer",
        "multimeter": ".multimeter:Multimeter",
        "power-meter": ".power_meter:PowerMeter",
        "sampling-voltmeter": ".sampling_voltmeter:SamplingVoltmeter",
    },
}

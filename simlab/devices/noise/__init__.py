"""The PM/AM noise standard, and the systems that measure such noise."""

PROVIDES = {
    "kinds": {
        "assembled-noise-system": ".assembled_system:AssembledSystem",
        "calibrated-noise-standard": ".calibrated_standard:CalibratedNoiseStandard",
        "down-converter": ".down_converter:DownConverter",
        "noise-standard": ".noise_standard:NoiseStandard",
        "noise-test-set": ".noise_test_set:NoiseTestSet",
        "offset-generator": ".offset_generator:OffsetGenerator",
        "coaxial-delay": ".parts.passives:CoaxialDelay",
        "coupler": ".parts.passives:Coupler",
        "cross-analyzer": ".parts.analyzer:CrossAnalyzer",
        "diode-detector": ".parts.detectors:DiodeDetector",
        "low-noise-amplifier": ".parts.amplifier:LowNoiseAmplifier",
        "modulator": ".parts.modulator:Modulator",
        "oscillator": ".parts.oscillator:Oscillator",
        "phase-detector": ".parts.detectors:PhaseDetector",
        "phase-locked-loop": ".parts.loop:PhaseLockedLoop",
        "phase-shifter": ".parts.passives:PhaseShifter",
        "reference-oscillator": ".parts.oscillator:ReferenceOscillator",
        "wilkinson-splitter": ".parts.passives:WilkinsonSplitter",
    },
}

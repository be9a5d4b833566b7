"""Generators of steps, pulses and sine waves."""

PROVIDES = {
    "kinds": {
        "function-generator": ".function.generator:FunctionGenerator",
        "impulse-generator": ".impulse_generator:ImpulseGenerator",
        "pulse-standard": ".pulse_standard:PulseStandard",
        "reference-generator": ".reference_generator:ReferenceGenerator",
        "scope-calibrator": ".scope_calibrator:ScopeCalibrator",
        "signal-generator": ".signal_generator:SignalGenerator",
        "step-generator": ".step_generator:StepGenerator",
        "step-standard": ".step_standard:StepStandard",
        "synthesizer": ".synthesizer:Synthesizer",
        "synthetic-step": ".synthetic_step:SyntheticSource",
        "trigger-generator": ".trigger_generator:TriggerGenerator",
    },
    "dialects": {"fluke-9500": ".fluke_9500:Fluke9500"},
}

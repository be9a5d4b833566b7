"""The calibration of step and pulse generators."""

PROVIDES = {
    "procedures": {
        "pulse": "calcore.procedures.pulse",
        "pulse-chained": "calcore.procedures.pulse_chained",
        "pooled-amplitude": "calcore.procedures.pooled_amplitude",
    },
    "truths": {"pulse": ".truth:truth", "waveform": ".waveform_truth:truth"},
    "plots": {"pulse": ".plots:figures", "pulse-chained": ".chained_plots:figures"},
}

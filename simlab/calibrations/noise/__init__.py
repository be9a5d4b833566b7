"""Calibrations of PM and AM noise."""

_SYSTEMS = "phase-detector", "cross-spectrum", "delay-line", "am-detector"

PROVIDES = {
    "procedures": {
        "noise-standard": "calcore.procedures.noise_standard",
        "noise-customer": "calcore.procedures.noise_customer",
        **{f"noise-{name}": f"calcore.procedures.noise_systems.{name.replace('-', '_')}" for name in _SYSTEMS},
    },
    "truths": {
        "noise-standard": ".truth:truth",
        "noise-customer": ".customer_truth:truth",
        **{f"noise-{name}": ".oscillator_truth:phase_truth" for name in _SYSTEMS[:3]},
        "noise-am-detector": ".oscillator_truth:amplitude_truth",
    },
    "plots": {
        "noise-standard": ".plots:figures",
        "noise-customer": ".customer_plots:figures",
        **{f"noise-{name}": ".oscillator_plots:figures" for name in _SYSTEMS},
    },
}

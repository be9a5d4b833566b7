"""Calibrations of PM and AM noise."""

PROVIDES = {
    "procedures": {
        "noise-standard": "calcore.procedures.noise_standard",
        "noise-customer": "calcore.procedures.noise_customer",
    },
    "truths": {"noise-standard": ".truth:truth", "noise-customer": ".customer_truth:truth"},
    "plots": {"noise-standard": ".plots:figures", "noise-customer": ".customer_plots:figures"},
}

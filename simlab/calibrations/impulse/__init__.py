"""The calibration of an impulse generator's spectrum."""

PROVIDES = {
    "procedures": {"impulse-spectrum": "calcore.procedures.impulse_spectrum"},
    "truths": {"impulse-spectrum": ".truth:truth"},
    "plots": {"impulse-spectrum": ".plots:figures"},
}

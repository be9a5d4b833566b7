"""Synthetic waveforms, for estimators."""

PROVIDES = {"truths": {"synthetic": ".truth:truth"}}

"""Synthetic waveforms, for estimators."""

PROVIDES = {"truths": {"synthetic": ".truth:truth", "synthetic-waveform": ".truth:all_parameters"}}

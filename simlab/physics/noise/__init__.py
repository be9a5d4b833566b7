"""Signals that are known by their power spectra."""

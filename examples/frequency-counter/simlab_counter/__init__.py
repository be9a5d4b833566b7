"""A frequency counter for simlab, with its calibration against a synthesizer."""

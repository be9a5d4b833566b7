"""The PM or AM noise of an oscillator, with a system that a noise standard has calibrated (NIST SP 250-90 §9).

Each of `phase_detector`, `cross_spectrum`, `delay_line` and `am_detector` has `Settings`, `acquire` and `evaluate`.
"""

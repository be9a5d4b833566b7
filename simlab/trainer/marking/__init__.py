"""Grading an attempt against the truth."""

"""Faults: what can go wrong on a bench, and when."""

"""Trials of a procedure in worlds whose truth is known, and the verdict on its uncertainties."""

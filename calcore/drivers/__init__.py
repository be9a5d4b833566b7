"""Thin typed drivers over PyVISA."""

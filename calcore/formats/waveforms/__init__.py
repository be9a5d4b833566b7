"""Waveform files: one reader for each format."""

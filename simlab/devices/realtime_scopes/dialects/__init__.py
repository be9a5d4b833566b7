"""The makers' dialects of a real-time oscilloscope."""

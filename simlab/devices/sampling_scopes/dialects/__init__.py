"""The makers' dialects of a sampling oscilloscope."""

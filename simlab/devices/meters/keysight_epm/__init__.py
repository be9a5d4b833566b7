"""The power meter in the dialect of the Keysight EPM series."""

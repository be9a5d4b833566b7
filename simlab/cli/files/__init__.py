"""The commands that read or write waveform files and stored results."""

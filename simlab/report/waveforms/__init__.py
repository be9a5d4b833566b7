"""Reports on waveform files, and generated waveforms as files."""

"""What the calibrations of an oscilloscope share (EURAMET cg-7)."""

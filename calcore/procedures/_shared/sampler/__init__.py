"""What the procedures that characterise a sampling oscilloscope have in common."""

"""What the oscilloscopes of one maker have in common, sampling and real-time."""

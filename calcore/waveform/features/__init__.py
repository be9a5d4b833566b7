"""What is found in a record: its shape, state levels, instants, peaks and noise."""

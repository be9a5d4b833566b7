"""From the same worlds with effects switched off, to the cause of an error."""

"""Programs that were written for a real bench, as the code under test."""

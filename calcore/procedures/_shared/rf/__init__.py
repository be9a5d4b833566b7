"""What radio-frequency calibrations share: certified tables, incident power and mismatch."""

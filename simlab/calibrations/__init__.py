"""What simlab knows of each calibration: the true values of its measurands, and its plots."""

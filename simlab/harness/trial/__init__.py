"""One calibration of one world by the code under test."""

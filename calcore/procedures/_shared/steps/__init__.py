"""What the calibrations with a fast step share: a generator against a known head, and a head against a known step."""

"""The true values of a sampler's measurands."""

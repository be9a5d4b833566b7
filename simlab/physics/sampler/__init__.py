"""Equivalent-time sampling: the timebase, the sampler and its response."""

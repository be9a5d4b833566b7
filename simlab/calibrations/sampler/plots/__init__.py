"""The plots of a sampler's characterisation."""

"""Studies made of campaigns: verify, explain, sweep and baselines."""

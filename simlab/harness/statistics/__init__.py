"""From trials to coverage, bias and verdicts."""

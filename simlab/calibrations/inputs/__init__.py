"""What arrives at the instruments of any bench."""

PROVIDES = {"truths": {"inputs": ".truth:truth"}}

"""The cost of a trial in each maker's dialect, beside the same trial without one: python benchmarks/dialects.py

A figure is the mean over some worlds, each at the best of several rounds, in which the dialects take turns.
Name scenarios as arguments to time only those.
"""

WORLDS, ROUNDS, TARGET = 4, 7, 1.10

# Each scenario, with the role and the dialects that it is tried in.
JOBS = {
    "pulse": [("scope", name) for name in ("keysight-86100", "keysight-flexdca", "tek-8000")],
    "scope": [
        *(("scope", name) for name in ("keysight-infiniivision", "keysight-infiniium", "tek-dpo")),
        ("calibrator", "fluke-9500"),
        ("meter", "keysight-epm"),
    ],
    "noise-standard": [("analyzer", "keysight-35670")],
    "impulse-spectrum": [("meter", "keysight-epm")],
}

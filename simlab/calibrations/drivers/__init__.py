"""The bench for third-party drivers."""

PROVIDES = {"truths": {"drivers": ".truth:truth"}}

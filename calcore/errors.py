"""The errors that the calibration core raises."""


class InputError(ValueError):
    """A file, array or setting cannot be used. The message names the place and the cause."""


class CalibrationError(RuntimeError):
    """The bench did not behave as the procedure needs, so there is no result."""

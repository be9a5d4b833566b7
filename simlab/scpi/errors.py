"""The standard error codes of SCPI 1999, volume 2, §21.8."""

import re
from enum import IntEnum


class Code(IntEnum):
    """Each name, in sentence case, is the standard's message.

    Examples
    --------
    >>> int(Code.DATA_OUT_OF_RANGE), Code.DATA_OUT_OF_RANGE.message
    (-222, 'Data out of range')
    """

    NO_ERROR = 0
    INVALID_CHARACTER = -101
    SYNTAX_ERROR = -102
    INVALID_SEPARATOR = -103
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    PROGRAM_MNEMONIC_TOO_LONG = -112
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_CHARACTER_IN_NUMBER = -121
    EXPONENT_TOO_LARGE = -123
    INVALID_SUFFIX = -131
    SUFFIX_NOT_ALLOWED = -138
    INVALID_STRING_DATA = -151
    INVALID_BLOCK_DATA = -161
    EXECUTION_ERROR = -200
    TRIGGER_ERROR = -210
    TRIGGER_IGNORED = -211
    INIT_IGNORED = -213
    TRIGGER_DEADLOCK = -214
    PARAMETER_ERROR = -220
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    TOO_MUCH_DATA = -223
    ILLEGAL_PARAMETER_VALUE = -224
    LISTS_NOT_SAME_LENGTH = -226
    DATA_CORRUPT_OR_STALE = -230
    DATA_QUESTIONABLE = -231
    HARDWARE_ERROR = -240
    HARDWARE_MISSING = -241
    FILE_NAME_NOT_FOUND = -256
    FILE_NAME_ERROR = -257
    DEVICE_SPECIFIC_ERROR = -300
    SELF_TEST_FAILED = -330
    QUEUE_OVERFLOW = -350
    QUERY_INTERRUPTED = -410
    QUERY_UNTERMINATED = -420

    @property
    def message(self) -> str:
        first, _, rest = re.sub("(?<!DEVICE)(?<!SELF)_", " ", self.name).replace("_", "-").partition(" ")
        return f"{first.capitalize()} {rest if self <= -400 else rest.lower()}"


class ScpiError(Exception):
    """Goes to the instrument's error queue, never to the caller.

    Parameters
    ----------
    code : Code
        The standard's number.
    detail : str
        Follows the standard's message in the queue.

    Examples
    --------
    >>> ScpiError(Code.SETTINGS_CONFLICT, "the output is off").description
    'Settings conflict;the output is off'
    """

    text = b""  # of a command that could not be parsed

    def __init__(self, code: Code, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail

    @property
    def description(self) -> str:
        """The standard's message, with the detail unless that only repeats the header."""
        detailed = self.detail and self.code != Code.UNDEFINED_HEADER
        return f"{self.code.message};{self.detail}" if detailed else self.code.message

    @property
    def is_command_error(self) -> bool:
        """The parser has lost its place, so the rest of the message is dropped."""
        return -200 < self.code <= -100


def unsupported(what: str) -> ScpiError:
    """The error for something that the real instrument can do, and that would change a reading.

    Parameters
    ----------
    what : str
        What it is, for the error queue.

    Returns
    -------
    ScpiError
        Error -241, for the command to raise.

    Examples
    --------
    >>> unsupported("gated sweeps").description
    'Hardware missing;not simulated: gated sweeps'
    """
    return ScpiError(Code.HARDWARE_MISSING, f"not simulated: {what}")


class Waiting(Exception):
    """A command cannot finish yet, and holds up those behind it. `error` is reported if it is given up."""

    def __init__(self, error: ScpiError) -> None:
        super().__init__(error)
        self.error = error

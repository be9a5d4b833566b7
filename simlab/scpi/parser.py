"""The syntax of program messages (IEEE 488.2 §7), with no knowledge of any instrument."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from simlab.scpi.errors import Code, ScpiError

MESSAGE_LIMIT = 1 << 20  # bytes in one write

_SPACE = re.compile(rb"[\x00-\x09\x0b-\x20]*")
_HEADER = re.compile(rb"(\*[A-Za-z]+|:?[A-Za-z]\w*(?::[A-Za-z]\w*)*)(\??)")
_STRING = re.compile(rb'"((?:[^"\n]|"")*+)"|\'((?:[^\'\n]|\'\')*+)\'')
_PLAIN = re.compile(rb"(?:\([^()\n;]*\)|[^,;\n\"'()])+")


class Quoted(str):
    """String data, as against a number or keyword written without quotes."""


Argument = str | bytes  # a Quoted string, plain text, or the bytes of a block


@dataclass(frozen=True)
class Unit:
    """One command or query. `path` is its full header, in upper case."""

    path: tuple[str, ...]
    query: bool
    arguments: tuple[Argument, ...]
    text: bytes = field(default=b"", compare=False)  # as it was sent

    @property
    def header(self) -> str:
        return ":".join(self.path) + "?" * self.query


Message = tuple[Unit | ScpiError, ...]  # an error can only come last


def parse(data: bytes) -> tuple[Message, ...]:
    """The messages in one write. Each ends at a line feed, or with the data; empty ones are left out."""
    if len(data) > MESSAGE_LIMIT:
        return ((ScpiError(Code.TOO_MUCH_DATA, f"a message may have {MESSAGE_LIMIT} bytes"),),)
    return _parse_remembered(data) if len(data) < 512 else _parse(data)


def _parse(data: bytes) -> tuple[Message, ...]:
    scanner, messages = _Scanner(data), []
    while scanner.position < len(data):
        if message := scanner.message():
            messages.append(message)
    return tuple(messages)


_parse_remembered = lru_cache(maxsize=2048)(_parse)


class _Scanner:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def message(self) -> Message:
        units: list[Unit | ScpiError] = []
        branch: tuple[str, ...] = ()
        start = self.position
        try:
            while (character := self._peek()) not in (b"", b"\n"):
                if character == b";":
                    self.position += 1
                    continue
                start = self.position
                unit = self._unit(branch)
                units.append(unit)
                if not unit.path[0].startswith("*"):  # common commands leave the place in the tree alone
                    branch = unit.path[:-1]
        except ScpiError as error:
            error.text = self.data[start : start + 120].partition(b"\n")[0]
            units.append(error.with_traceback(None))
        end = self.data.find(b"\n", self.position)
        self.position = len(self.data) if end < 0 else end + 1
        return tuple(units)

    def _peek(self) -> bytes:
        """Skip white space, and give the next byte."""
        self._take(_SPACE)
        return self.data[self.position : self.position + 1]

    def _take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        if match := pattern.match(self.data, self.position):
            self.position = match.end()
        return match

    def _unit(self, branch: tuple[str, ...]) -> Unit:
        match = self._take(_HEADER)
        following = self.data[self.position : self.position + 1]
        if match is None or (following > b" " and following != b";"):
            stray = following.isascii() and (following.isalnum() or following in b":*?,\"'#+-.")
            raise ScpiError(Code.SYNTAX_ERROR if stray else Code.INVALID_CHARACTER)
        header = match[1].decode().upper()
        words = tuple(header.lstrip(":").split(":"))
        if any(len(word.rstrip("0123456789")) > 12 for word in words):
            raise ScpiError(Code.PROGRAM_MNEMONIC_TOO_LONG)
        if len(branch) + len(words) > 16:
            raise ScpiError(Code.UNDEFINED_HEADER)
        path, arguments = words if header[0] in ":*" else branch + words, self._arguments()
        return Unit(path, bool(match[2]), arguments, self.data[match.start() : self.position].strip())

    def _arguments(self) -> tuple[Argument, ...]:
        if self._peek() in (b"", b"\n", b";"):
            return ()
        arguments = [self._argument()]
        while (separator := self._peek()) == b",":
            self.position += 1
            arguments.append(self._argument())
        if separator not in (b"", b"\n", b";"):
            raise ScpiError(Code.INVALID_SEPARATOR)
        return tuple(arguments)

    def _argument(self) -> Argument:
        first = self._peek()
        if first in (b'"', b"'"):
            if (match := self._take(_STRING)) is None:
                raise ScpiError(Code.INVALID_STRING_DATA)
            return Quoted(match[0][1:-1].replace(first * 2, first).decode(errors="replace"))
        if first == b"#" and self.data[self.position + 1 : self.position + 2].isdigit():
            return self._block()
        if (match := self._take(_PLAIN)) is None:
            raise ScpiError(Code.SYNTAX_ERROR)
        if not match[0].isascii():
            raise ScpiError(Code.INVALID_CHARACTER)
        return match[0].decode().strip()

    def _block(self) -> bytes:
        digits = self.data[self.position + 1] - ord("0")
        start = self.position + 2 + digits
        length = self.data[start - digits : start]
        if digits == 0:  # indefinite length: everything up to the final line feed
            end = max(len(self.data) - self.data.endswith(b"\n"), start)
        elif length.isdigit() and start + int(length) <= len(self.data):
            end = start + int(length)
        else:
            self.position = len(self.data)
            raise ScpiError(Code.INVALID_BLOCK_DATA)
        self.position = end
        return self.data[start:end]

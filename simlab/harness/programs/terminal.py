"""A running program's streams, and the prompts that show in them."""

import os
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from simlab.harness.trial import processes

OUTPUT_LIMIT = 1 << 20  # bytes: only so much is kept of the end of each stream


class Tail:
    """Drains a descriptor, so that a talkative program neither blocks nor fills the memory."""

    def __init__(self, descriptor: int) -> None:
        self._kept, self._unread = bytearray(), bytearray()
        self.active = time.monotonic()
        self._thread = threading.Thread(target=self._drain, args=(descriptor,), daemon=True)
        self._thread.start()

    def add(self, data: bytes) -> None:
        for buffer, limit in ((self._kept, OUTPUT_LIMIT), (self._unread, 2000)):
            buffer += data
            del buffer[:-limit]
        self.active = time.monotonic()

    def recent(self) -> str:
        """What came since the last prompt."""
        return bytes(self._unread).decode(errors="replace").replace("\r\n", "\n")

    def forget_recent(self) -> None:
        self._unread.clear()

    def text(self) -> str:
        self._thread.join(5)  # a daemon that the program left behind may hold the pipe open
        data = bytes(self._kept)
        try:
            return data.lstrip(bytes(range(0x80, 0xC0))).decode().replace("\r\n", "\n")
        except UnicodeDecodeError:
            return data.decode("cp1252", errors="replace").replace("\r\n", "\n")

    def _drain(self, descriptor: int) -> None:
        with suppress(OSError):  # which is how a terminal says that the program has gone
            while chunk := os.read(descriptor, 1 << 16):
                self.add(chunk)
        os.close(descriptor)


class Terminal:
    """Starts a program. An `interactive` one gets a terminal if the system has them, so that it shows its prompts."""

    def __init__(self, words: Sequence[str], interactive: bool, **options: Any) -> None:
        (output, printed), (errors, complaints) = self._channel(interactive), os.pipe()
        self._probe: int | None = None
        self._keyboard: int | None = None
        if interactive and sys.platform != "win32":
            typed, self._keyboard = os.dup(printed), os.dup(output)
            self._probe = os.open(os.ttyname(printed), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        elif interactive:
            typed, self._keyboard = os.pipe()
        else:
            typed = os.open(os.devnull, os.O_RDONLY)
        self.output, self.errors = Tail(output), Tail(errors)
        try:
            self.process: subprocess.Popen[bytes] = processes.start(
                words, stdin=typed, stdout=printed, stderr=complaints, **options
            )
        except OSError:
            self._close()
            raise
        finally:
            for descriptor in (typed, printed, complaints):
                os.close(descriptor)

    @staticmethod
    def _channel(interactive: bool) -> tuple[int, int]:
        if sys.platform == "win32" or not interactive:
            return os.pipe()
        import termios

        ours, theirs = os.openpty()
        settings = termios.tcgetattr(theirs)
        settings[1] &= ~termios.OPOST
        settings[3] &= ~termios.ECHO
        termios.tcsetattr(theirs, termios.TCSANOW, settings)
        return ours, theirs

    @property
    def quiet_for(self) -> float:
        """Real seconds since it last printed."""
        return time.monotonic() - max(self.output.active, self.errors.active)

    def is_reading(self) -> bool:
        """True if it is known to wait for a line. Linux shows that by refusing a second reader."""
        if self._probe is None or sys.platform != "linux" or self._has_typed_ahead():
            return False
        try:
            os.read(self._probe, 0)
        except BlockingIOError:
            return True
        except OSError:
            pass
        return False

    def type(self, line: str) -> None:
        self.output.add(f"{line}\n".encode())
        self.output.forget_recent()
        self.errors.forget_recent()
        if self._keyboard is not None:
            with suppress(OSError):
                os.write(self._keyboard, f"{line}\n".encode())

    def _has_typed_ahead(self) -> bool:
        if sys.platform == "win32" or self._probe is None:
            return False
        import fcntl
        import termios

        return bool(struct.unpack("i", fcntl.ioctl(self._probe, termios.FIONREAD, b"\0" * 4))[0])

    def close(self) -> None:
        """Kill what is left of it."""
        processes.stop(self.process)
        self._close()

    def _close(self) -> None:
        for descriptor in filter(None, (self._probe, self._keyboard)):
            os.close(descriptor)
        self._probe = self._keyboard = None

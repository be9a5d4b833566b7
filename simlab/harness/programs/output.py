"""What a program printed and wrote in one world."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from calcore.errors import CalibrationError
from simlab.harness.programs.folder import Written
from simlab.harness.programs.operator import last_lines, prompt_text

STDOUT, STDERR = "stdout.txt", "stderr.txt"

_MOST_NOTED = 2000
_KEPT_BYTES = 256 << 20  # of the files that `run --out` keeps


class ProgramFailure(CalibrationError):
    """A program gave no results. `details` has its traceback or its last lines."""

    def __init__(self, cause: str, details: str = "") -> None:
        super().__init__(cause)
        self.details = details
        if details:
            self.add_note(details)


@dataclass
class Activity:
    """What a script did on the bench, within bounds. `simlab adopt` writes a job from it."""

    opened: dict[str, str | None] = field(default_factory=dict)  # each address as it was given, with its role if any
    listed: set[str] = field(default_factory=set)  # the interfaces that it searched; "" stands for all
    messages: dict[str, dict[bytes, None]] = field(default_factory=dict)  # the different ones to each role, in order
    latest: dict[str, bytes] = field(default_factory=dict)
    prompts: dict[str, tuple[str, str]] = field(default_factory=dict)  # in one line: its own text, and that above it
    unanswered: tuple[str, str] | None = None  # the role and the message of the last reply that did not come
    seconds: float = 0.0  # simulated
    message_count: int = 0
    interrupted: bool = False  # by Ctrl-C
    interrupted_at: list[tuple[str, int]] = field(default_factory=list)  # the file and line of each of its frames
    longest_wait_ends: float = 0.0  # simulated seconds from its start, also if Ctrl-C broke that wait
    kept_asking: bool = False
    numbers: dict[str, float] = field(default_factory=dict)  # that it left defined

    def note_message(self, role: str, data: bytes) -> None:
        self.latest[role] = data
        if len(sent := self.messages.setdefault(role, {})) < _MOST_NOTED:
            sent[data] = None

    def last_message(self, role: str) -> str:
        return self.latest.get(role, b"")[:120].decode(errors="replace").strip()

    def note_prompt(self, prompt: str, above: str) -> None:
        if len(self.prompts) < _MOST_NOTED:
            self.prompts.setdefault(prompt_text(prompt, above), (prompt, above))


@dataclass
class Output:
    """`files` are by name, and are read only for a single run. `not_kept` names those past the limit."""

    stdout: str = ""
    stderr: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)
    not_kept: Sequence[str] = ()
    activity: Activity | None = None  # of a script

    def keep(self, written: Sequence[Written]) -> None:
        files, left, not_kept = {}, _KEPT_BYTES, []
        for file in written:
            with suppress(OSError):
                if (size := file.path.stat().st_size) > left:
                    not_kept.append(file.name)
                else:
                    files[file.name], left = file.path.read_bytes(), left - size
        self.files, self.not_kept = files, not_kept

    def last_words(self) -> str:
        """The end of a failure's one line."""
        lines = last_lines(self.stderr, 1) or last_lines(self.stdout, 1)
        return f". Its last line: {lines[0][-200:]}" if lines else ""

    def last_lines(self) -> str:
        """The ends of both streams, for a failure's details."""
        streams = {"standard output": self.stdout, "standard error": self.stderr}
        ends = {name: [f"  {line[-200:]}" for line in last_lines(text, 10)] for name, text in streams.items()}
        return "\n".join(line for name, lines in ends.items() if lines for line in (f"The end of its {name}:", *lines))


def read_output(folder: Path, most_bytes: int) -> Output:
    """The end of each stream of a script, from the folder of its worker."""

    def end_of(path: str) -> str:
        with suppress(OSError):
            if size := os.stat(path).st_size:
                with open(path, "rb", buffering=0) as file:
                    file.seek(max(size - most_bytes, 0))
                    return file.readall()[:most_bytes].decode(errors="replace")
        return ""

    return Output(end_of(os.path.join(folder, STDOUT)), end_of(os.path.join(folder, STDERR)))

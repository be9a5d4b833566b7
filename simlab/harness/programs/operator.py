"""The operator, who answers a program's prompts and does what they ask."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from simlab.bench.world import World
from simlab.errors import unknown

_MOST_UNANSWERED = 200  # times that one prompt gets Enter, before the program is taken to be in a loop
_MOST_PROMPTS = 2000
_MOST_REPORTED = 20
_CONTEXT = 3  # lines above a prompt


@dataclass(frozen=True)
class Certified:
    """A number that the operator copies from a certificate: `ROLE.NAME`, or `ROLE.NAME.u` for its uncertainty."""

    path: str

    def text(self, world: World) -> str:
        """In SI units. Raises ValueError if there is no such number."""
        role, name, part = (*self.path.split(".", 2), "", "")[:3]
        numbers = {key: entry for key, entry in world.certificate(role).items() if isinstance(entry.value, int | float)}
        if name not in numbers:
            raise ValueError(unknown(f"number on the certificate of {role}", name, numbers))
        if part not in ("", "u"):
            raise ValueError(f"expected {role}.{name} or {role}.{name}.u, not {self.path!r}")
        return repr(float(numbers[name].u if part else numbers[name].value))


Answer = str | Certified


@dataclass(frozen=True)
class Prompt:
    """What to do when `match` is in a prompt. The answers are given in turn, and the last one is repeated."""

    match: str
    answers: tuple[Answer, ...] = ()
    connect: tuple[tuple[str, str], ...] = ()
    disconnect: tuple[str, ...] = ()
    send: tuple[tuple[str, str], ...] = ()  # role and SCPI message, for a knob that is turned by hand
    wait: float = 0.0  # s

    @property
    def changes_bench(self) -> bool:
        return bool(self.connect or self.disconnect or self.send)


class Operator:
    """Keeps count of the prompts of one run."""

    def __init__(self, prompts: Sequence[Prompt], world: World) -> None:
        self._prompts, self._world = prompts, world
        self._uses: Counter[int] = Counter()
        self.unmatched: Counter[str] = Counter()

    @property
    def in_a_loop(self) -> bool:
        """Whether the program has asked so often that it is unlikely to stop."""
        most = max(self.unmatched.values(), default=0)
        return most > _MOST_UNANSWERED or self._uses.total() + self.unmatched.total() > _MOST_PROMPTS

    def find(self, prompt: str, above: str = "") -> int | None:
        """The index of the first entry that matches. `above` is what was printed just before the prompt.

        Programs often print an instruction and then ask only for Enter, so the lines above count too. They do not
        call for an answer if the prompt has words of its own.
        """
        own, context = _plain(prompt), _plain(" ".join(last_lines(above, _CONTEXT)))
        wordless = not any(character.isalpha() for character in own)
        found = [index for index, entry in enumerate(self._prompts) if _plain(entry.match) in own] or [
            index
            for index, entry in enumerate(self._prompts)
            if _plain(entry.match) in f"{context} {own}" and (wordless or not entry.answers)
        ]
        return found[0] if found else None

    def respond(self, prompt: str, above: str = "") -> tuple[str, float]:
        """Do what a prompt asks. Gives the answer, and the seconds to wait before typing it."""
        if (index := self.find(prompt, above)) is None:
            text = prompt_text(prompt, above)
            self.unmatched[text if text in self.unmatched or len(self.unmatched) < _MOST_REPORTED else "..."] += 1
            return "", 0.0
        entry, turn = self._prompts[index], self._uses[index]
        self._uses[index] += 1
        for port in entry.disconnect:
            self._world.disconnect(port)
        for output, into in entry.connect:
            self._world.connect(output, into)
        for role, message in entry.send:
            self._world.exchange(role).write(message.encode())
        answer = entry.answers[min(turn, len(entry.answers) - 1)] if entry.answers else ""
        return answer if isinstance(answer, str) else answer.text(self._world), entry.wait

    def warnings(self, finished: bool) -> list[str]:
        """Prompts without an entry and, if the program ran to its end, entries whose cables were never moved."""
        unused = [entry for index, entry in enumerate(self._prompts) if entry.changes_bench and not self._uses[index]]
        return [
            *(f"Nothing in program.prompts matches the prompt {text!r}, so it got Enter." for text in self.unmatched),
            *(f"No prompt had the text {entry.match!r}, so its step was not done." for entry in unused if finished),
        ]


def prompt_text(prompt: str, above: str) -> str:
    """A prompt in one line, with the line above it if it has no words of its own."""
    if not any(character.isalpha() for character in prompt):
        prompt = " ".join([*last_lines(above, 1), prompt])
    return " ".join(without_colours(prompt).split())[-200:]


def last_lines(text: str, count: int) -> list[str]:
    """The last lines that are not blank."""
    return [line.strip() for line in without_colours(text[-20_000:]).splitlines() if line.strip()][-count:]


def without_colours(text: str) -> str:
    return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", text) if "\x1b" in text else text


def _plain(text: str) -> str:
    return " ".join(without_colours(text).casefold().split())

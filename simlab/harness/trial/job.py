"""What is to be tried: a scenario, its changes, and the code under test."""

import os
import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simlab.harness.trial.user_code import reference_of

Code = str | Callable[..., Any]  # a function, or FILE.py:FUNCTION or MODULE:FUNCTION

TIMEOUT = 60.0  # s


@dataclass(frozen=True)
class Job:
    """Small enough to send to a worker, which prepares it for itself."""

    scenario: str
    changes: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    method: str = "rigorous"
    procedure: Code | None = None  # None for the scenario's own
    estimator: Code | None = None  # in place of a procedure
    program: str | None = None  # a command line, in place of either
    protocol: str | None = None  # in which the program is served
    timeout: float | None = None  # s of real time for each trial
    sleep: bool = False  # whether a procedure's time.sleep moves the simulated clock
    script: str | None = None  # a Python file that was written for a real bench, in place of any other code

    @property
    def code(self) -> Code | None:
        """The user's function, if there is one."""
        return self.procedure if self.estimator is None else self.estimator

    @property
    def time_allowed(self) -> float:
        return TIMEOUT if self.timeout is None else self.timeout

    def arguments(self) -> list[str]:
        """The job as the arguments of a command."""
        arguments = [self.scenario]
        arguments += [word for change in self.changes for word in ("--set", change)]
        arguments += [word for effect in self.off for word in ("--off", effect)]
        if self.method != "rigorous":
            arguments += ["--method", self.method]
        if self.procedure is not None:
            arguments += ["--procedure", name_of(self.procedure)]
        if self.estimator is not None:
            arguments += ["--estimator", name_of(self.estimator)]
        for flag, value in (("--script", self.script), ("--command", self.program), ("--protocol", self.protocol)):
            arguments += [flag, value] if value is not None else []
        if self.timeout is not None:
            arguments += ["--timeout", f"{self.timeout:g}"]
        return arguments + ["--simulate-sleep"] * self.sleep

    def command(self, seed: int) -> str:
        """The shell command that runs one world again."""
        return shell_command(["simlab", "run", *self.arguments(), "--seed", str(seed)])


def name_of(code: Code) -> str:
    """A function that lives in no file gets a name to be filled in."""
    return code if isinstance(code, str) else reference_of(code) or f"FILE.py:{getattr(code, '__name__', 'FUNCTION')}"


def shell_command(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

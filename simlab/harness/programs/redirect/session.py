"""One run of a script in one world, from its first line to the end of its threads and children."""

import contextvars
import gc
import math
import os
import re
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import FrameType, FunctionType, ModuleType
from typing import IO, Any, NoReturn
from weakref import WeakSet

from simlab.bench.world import World
from simlab.harness.programs.addresses import AddressBook
from simlab.harness.programs.buses import sockets  # noqa: F401, which declares its replacements
from simlab.harness.programs.buses.links import Stream
from simlab.harness.programs.folder import WorkingFolder, data_files
from simlab.harness.programs.operator import Operator
from simlab.harness.programs.output import Activity
from simlab.harness.programs.redirect import files, hooks, process  # noqa: F401, as above
from simlab.harness.programs.redirect.clock import ScriptClock
from simlab.harness.programs.redirect.console import OUTPUT_LIMIT, Console
from simlab.harness.programs.redirect.hooks import Stopped
from simlab.harness.programs.redirect.imports import Modules
from simlab.harness.programs.redirect.state import LibraryState, fresh_interpreter
from simlab.harness.programs.results.variables import read_variables
from simlab.harness.programs.spec import Program
from simlab.harness.trial import processes
from simlab.sources import digest_of_file, is_library

_MOST_WARNINGS = 30
_FOR_CHILDREN = 2000, 64 << 20  # entries and bytes
_CODE = (ModuleType, FunctionType, type, str, int, float)  # which a `__del__` method may still need
_HOUSEKEEPING = re.compile(rb"(?i)\s*(\*\w+\??;?\s*|:?SYST\w*:ERR[\w:]*\?;?\s*)+")


class Session:
    """What the replacements share while a script runs. Afterwards it says how the script ended."""

    def __init__(self, program: Program, world: World, folder: WorkingFolder, scratch: Path) -> None:
        assert program.script is not None
        self.program, self.world, self.folder, self._script = program, world, folder, str(program.script)
        self.addresses = AddressBook(world.scenario.resources, program.addresses)
        self.operator = Operator(program.prompts, world)
        self.clock = ScriptClock(world, program.stop_after, self.stop)
        self.clock.threads.on_turn = self._leave_if_stopped
        self.console = Console(
            scratch, lambda: self.stop(f"printed more than the limit of {OUTPUT_LIMIT >> 20} MiB or a million lines")
        )
        self.modules, self.libraries_state = Modules(self, str(program.script.parent)), LibraryState()
        self.activity = Activity()
        self.files: dict[str, str] = {}  # the digest of each file of the user's that it ran or read
        self.stale: set[str] = set()  # old files of the user's, under new names
        self.warnings: list[str] = []
        self.flags: list[str] = []  # those that the script itself gave with `warnings.warn`
        self.hosts: dict[str, str] = {}  # the names behind made-up IP addresses
        self.streams: dict[int, Stream] = {}  # by their descriptors
        self.libraries: dict[str, Any] = {}  # of PyVISA
        self.open_files: WeakSet[IO[Any]] = WeakSet()
        self.at_exit: list[tuple[Callable[..., Any], Any, Any]] = []
        self.children: list[subprocess.Popen[Any]] = []
        self.undo = ExitStack()
        self.error: BaseException | None = None  # that ended it
        self.variables: dict[str, Any] = {}  # those that the job names
        self.is_clean = True  # False if it left a thread that will not end
        self._stopping: Stopped | None = None
        self._has_measured = False
        self._as_measured: dict[str, dict[Any, Any]] = {}  # the settings of each role at the script's last reading
        self.process_id = os.getpid()

    def run(self) -> None:
        hooks.install()
        names = {f"SIMLAB_{role.upper()}": name for role, name in self.world.scenario.resources.items()}
        main, seen_as = ModuleType("__main__"), self.folder.locate(self._script)[0]
        vars(main).update(__file__=seen_as, __cached__=None)
        self.modules.namespaces[id(vars(main))] = vars(main)
        with fresh_interpreter(self.world.seed, names), self.console.attached(), self.undo:
            self.undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
            self.undo.callback(self.modules.forget)
            self.undo.callback(self.libraries_state.restore)
            self.folder.fetch(self._script)
            os.chdir(self.folder.path)
            sys.modules["__main__"], tempfile.tempdir = main, str(self.folder.temporary)
            sys.argv, sys.path = [Path(seen_as).name, *self.program.arguments], [str(self.folder.path), *sys.path]
            hooks.running = self
            try:
                contextvars.Context().run(self._execute, vars(main))  # NumPy and decimal keep their settings there
            finally:
                hooks.running = None
                sys.settrace(None)
                sys.setprofile(None)
                self._tidy_up()
                for namespace in self.modules.namespaces.values():
                    namespace.clear()

    def open(self, address: str) -> str | None:
        """The role at an address. If there is none, that is noted, since the script may hide the error."""
        role = self.addresses.role(address)
        self.activity.opened.setdefault(address, role)
        self.modules.own.update(self.modules.loading)  # a library that holds an instrument cannot serve another world
        if role is None:
            self.warn(f"The script tried an address in vain: {self.addresses.absence(address)}")
        return role

    def listing(self, interface: str = "") -> list[str]:
        """The addresses that a search finds, on one interface or on all."""
        self.activity.listed.add(interface)
        return self.addresses.of_interface(interface) if interface else self.addresses.listed

    def sending(self, role: str, data: bytes) -> None:
        self.clock.message()
        self.console.forget_recent()
        self.activity.note_message(role, data)
        device = self.world.devices[role]
        if b"?" in data and (device.inputs or not device.outputs) and not _HOUSEKEEPING.fullmatch(data):
            self._as_measured.clear()
            self._has_measured = True
        elif self._has_measured and role not in self._as_measured:
            self._as_measured[role] = dict(device.settings)

    def await_reply(self, role: str, timeout: float | None, ready: Callable[[], bool]) -> bool:
        if timeout is None and not self.clock.threads.live and not ready():
            self.no_reply(role)
            self.stop(f"waits for ever for a reply from {role} to {self.activity.last_message(role)!r}")
        if not (answered := self.clock.wait(timeout, ready)) and timeout:
            self.no_reply(role)
        return answered

    def no_reply(self, role: str) -> None:
        self.activity.unanswered = role, self.activity.last_message(role)

    def ask(self, prompt: str) -> str:
        above, _, begun = self.console.take_recent().rpartition("\n")
        self.console.echo(prompt)
        self.clock.poll()
        if self.operator.in_a_loop:
            self.warn("The script kept asking, so it got Ctrl-C. Give it an answer with which it ends.")
            self.clock.press_ctrl_c()
        self.activity.note_prompt(begun + prompt, above)
        answer, delay = self.operator.respond(begun + prompt, above)
        if delay:
            self.clock.wait(delay)
        self.console.echo(answer + "\n")
        return answer

    def before_child(self) -> None:
        """Another program is about to start, which knows only the files that really are in the working folder."""
        self.console.flush()
        with hooks.real:
            for path in data_files(self.folder.origin, *_FOR_CHILDREN)[0]:
                self.folder.fetch(str(path))

    def warn(self, text: str) -> None:
        if text not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(text)

    def note_data(self, path: str) -> None:
        """A file that the script reads belongs to the job if it is the user's, and near the script or the job."""
        with hooks.real:
            inner, real = self.folder.locate(path)
            near = Path(real).is_relative_to(self.folder.origin.parent) or Path(real).is_relative_to(
                self.program.folder
            )
            if near and real not in self.files and not is_library(real) and self.folder.is_untouched(inner):
                self.files[real] = digest_of_file(path)

    def stop(self, reason: str = "") -> NoReturn:
        """A bare `except:` catches even this, so a trace function raises it again from within each handler."""
        self._stopping = self._stopping or Stopped(reason)

        def trace(frame: FrameType, event: str, _: Any) -> Any:
            if id(frame.f_globals) not in self.modules.namespaces or self._stopping is None:
                return None
            if event == "line":
                raise self._stopping
            return trace

        def arm(frame: FrameType | None, *_: Any) -> None:  # Python drops a trace function that raises
            if self._stopping is not None and sys.gettrace() is not trace:
                sys.settrace(trace)
                while frame:
                    frame.f_trace, frame = trace, frame.f_back

        arm(sys._getframe())
        sys.setprofile(arm)
        raise self._stopping

    def _leave_if_stopped(self) -> None:
        if self._stopping is not None:
            self.stop()

    def _execute(self, namespace: dict[str, Any]) -> None:
        try:
            exec(self.modules.code_of(self._script), namespace)
        except BaseException as error:
            self.error = error
        if os.getpid() != self.process_id:  # a fork of the script's must not go on as a worker
            os._exit(0)
        threads = self.clock.threads
        with suppress(KeyboardInterrupt, Stopped):
            self.clock.wait(None, lambda: all(thread.daemon or threads.is_idle(thread) for thread in threads.live))
        with suppress(KeyboardInterrupt, Stopped):
            while self.at_exit and self._stopping is None:
                function, arguments, options = self.at_exit.pop()
                try:
                    function(*arguments, **options)
                except (Exception, SystemExit):
                    traceback.print_exc()
        self.error = self._stopping or self.error
        self._stopping = Stopped()
        self.is_clean = threads.release()
        self._stopping = None
        sys.settrace(None)
        self.variables = read_variables(
            (name for rule in self.program.results.values() for name in rule.variables), namespace
        )
        self.activity.numbers = {name: float(value) for name, value in namespace.items() if isinstance(value, float)}
        self._drop_objects()

    def _drop_objects(self) -> None:
        """Now, while their `__del__` methods still find the bench, its clock and the working folder."""
        error = self.error
        while error:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        self.clock.next_press = math.inf
        for namespace in self.modules.namespaces.values():
            for name in [name for name, value in namespace.items() if not isinstance(value, _CODE)]:
                if not name.startswith("__"):
                    namespace.pop(name, None)
        if self.libraries_state.may_have_destructors:
            gc.collect()

    def _tidy_up(self) -> None:
        """As at the end of a process: files are flushed, and nothing that it started lives on."""
        # Scripts end by resetting their sources, and the truth is of the bench as it was measured.
        for role, settings in self._as_measured.items():
            self.world.devices[role].settings = settings
        self.console.flush()
        for file in list(self.open_files):
            with suppress(Exception):
                file.close()
        for stream in list(self.streams.values()):
            stream.close()
        for library in self.libraries.values():
            if library.resource_manager:
                library.resource_manager.close()
        for child in self.children:
            processes.stop(child)
        if multiprocessing := sys.modules.get("multiprocessing"):
            for child in multiprocessing.active_children():
                child.kill()

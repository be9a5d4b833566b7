"""`simlab train`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, get_app_dir

if TYPE_CHECKING:
    from simlab.trainer.course.lessons import Lesson
    from simlab.trainer.records.progress import Progress


def command(
    sources: Annotated[
        list[str] | None,
        Argument(metavar="[LESSON]...", help="Built-in names, YAML files or folders. [default: all that are built in]"),
    ] = None,
    port: Annotated[int, Option("--port", min=0, max=65535, metavar="N", help="Where to listen. 0: any.")] = 8470,
    host: Annotated[
        str, Option("--host", metavar="ADDRESS", help="For a class, on a network that you trust.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    folder: Annotated[
        Path | None, Option("--progress", metavar="DIR", help="Where progress is kept. [default: in your profile]")
    ] = None,
    export: Annotated[
        Path | None, Option("--export", metavar="FILE.csv", help="Write everyone's progress to a file, and stop.")
    ] = None,
    check: Annotated[
        int | None, Option("--check", min=1, metavar="N", help="Grade the lessons' own scripts in N worlds, and stop.")
    ] = None,
    instructor: Annotated[
        str | None, Option("--set-password", metavar="NAME", help="Ask for this instructor's new password, and stop.")
    ] = None,
) -> None:
    """Do calibrations by hand in the browser, and be graded against the truth. Runs until Ctrl-C."""
    from threadpoolctl import threadpool_limits

    from calcore import InputError
    from calcore.formats.atomic import new_file
    from simlab.cli.terminal import warn
    from simlab.trainer.course.lessons import load_lessons
    from simlab.trainer.records.progress import Progress, as_csv

    if sum(job is not None for job in (check, export, instructor)) > 1:
        raise InputError("--check, --export and --set-password are separate jobs: give one of them")
    folder = folder or Path(get_app_dir("simlab")) / "progress"
    if instructor is not None:
        _set_password(folder, instructor)
        return
    with threadpool_limits(1):
        if check:
            raise Exit(_check(load_lessons(sources or ()), check))
        progress = Progress(folder)
        warn(progress.warnings)
        if not export:
            _serve(load_lessons(sources) if sources else None, progress, host, port, not no_browser)
        elif not progress.attempts:
            raise InputError(f"{progress.folder}: has no attempts to export. Name the folder with --progress")
        else:
            with new_file(export) as temporary:
                temporary.write_bytes(as_csv(progress.attempts))
            print(f"Wrote {len(progress.attempts)} attempts to {export}")


def _set_password(folder: Path, typed: str) -> None:
    """From the terminal, or from the first line of standard input if that is no terminal."""
    from getpass import getpass

    from calcore import InputError
    from simlab.trainer.records.accounts import Accounts, person_name

    name, accounts = person_name(typed), Accounts(folder)
    if not sys.stdin.isatty():
        password = sys.stdin.readline().rstrip("\r\n")
    elif (password := getpass(f"New password of {name}: ")) != getpass("The same again: "):
        raise InputError("the two passwords differ, so nothing was changed")
    accounts.set_password("instructor", name, password)
    print(f"Set the password of the instructor {name}, in {folder}")


def _serve(lessons: dict[str, "Lesson"] | None, progress: "Progress", host: str, port: int, browser: bool) -> None:
    import socket
    import threading
    import webbrowser
    from contextlib import suppress
    from importlib.util import find_spec

    from calcore import InputError
    from simlab.report.files import claim_folder

    if find_spec("nicegui") is None:
        raise InputError('the training bench needs NiceGUI: in the checkout, run pip install ".[train]"')
    from simlab.trainer.course.syllabus import Syllabus
    from simlab.trainer.records.classroom import Classroom
    from simlab.trainer.web.server import listen, serve

    claim_folder(progress.folder, ())
    room, listener = Classroom(Syllabus(lessons), progress), listen(host, port)
    name = socket.gethostname() if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
    address = f"http://{name}:{listener.getsockname()[1]}"

    def ready(instructor: str) -> None:
        print(f"Training bench: {address}/\nInstructor:     {address}{instructor}", flush=True)
        print(f"Progress is kept in {progress.folder}. Ctrl-C stops the bench.", file=sys.stderr)
        if browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(room, listener, host, ready)


def _check(lessons: dict[str, "Lesson"], worlds: int) -> int:
    from calcore.report.tables import Table
    from simlab.cli.terminal import progress, show
    from simlab.trainer.marking.rehearsal import check_lesson

    findings = []
    with progress("Lessons", len(lessons)) as advance:
        for lesson in lessons.values():
            findings += check_lesson(lesson, worlds)
            advance(lesson)
    rows = [[f.lesson, f.script, f.wanted, f"{f.times} of {worlds}", "yes" if f.sound else "no"] for f in findings]
    show(Table("The lessons' own scripts", ["Lesson", "Script", "Should", ">Did so", "Sound"], rows))
    return int(not all(finding.sound for finding in findings))

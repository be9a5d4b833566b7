"""The addresses of the live pages. Each opens an attempt of the trainee who is signed in, and no other."""

from fastapi import Request, Response
from nicegui import run, ui
from starlette.concurrency import run_in_threadpool

from calcore import InputError
from simlab.errors import ScenarioError
from simlab.trainer.records.classroom import Classroom
from simlab.trainer.records.progress import Attempt
from simlab.trainer.web.access import Sessions, go_to, render
from simlab.trainer.web.bench.debrief import debrief_page
from simlab.trainer.web.bench.page import bench_page
from simlab.trainer.web.widgets.parts import lesson_path


def add_bench_routes(room: Classroom, sessions: Sessions) -> None:
    async def show(request: Request, attempt: Attempt) -> None:
        """Its bench, or its debrief once it has been handed in."""
        lesson = await run_in_threadpool(room.lessons.__getitem__, attempt.lesson)
        token = sessions.token(request)
        if attempt.grade:
            debrief_page(lesson, attempt, attempt.grade)
        else:
            await run.io_bound(attempt.bench, lesson)  # a long log takes seconds to restore
            bench_page(
                lesson, attempt, lambda: room.is_open(attempt) and bool(room.accounts.signed_in("trainee", token))
            )

    @ui.page("/lesson/{name}", response_timeout=120)
    async def lesson(request: Request, name: str) -> Response | None:
        if not (trainee := sessions.name(request)) or name not in room.lessons:
            return go_to("/")
        try:
            await show(request, (room.progress.of(trainee, name) or [room.progress.begin(trainee, name)])[-1])
        except (InputError, ScenarioError) as error:
            return _message("This attempt cannot go on", str(error), bad=True, again=f"{lesson_path(name)}/again")
        return None

    @ui.page("/test/{number}", response_timeout=120)
    async def proficiency_test(request: Request, number: str) -> Response | None:
        if not (trainee := sessions.name(request)) or (test := room.register.rounds.get(number)) is None:
            return go_to("/")
        own = room.progress.in_round(number, trainee)
        handed_in = bool(own and own[0].grade)
        if handed_in and not test.closed:  # the truth would be everybody's answer
            return _message(
                test.title, "Your answer is handed in. The results come when the instructor closes the test."
            )
        if test.closed and not handed_in:
            return _message(test.title, "This test is closed.")
        if test.lesson not in room.lessons:
            return _message(test.title, f"The lesson {test.lesson!r} is not on this bench today.", bad=True)
        try:
            await show(request, own[0] if own else room.progress.begin(trainee, test.lesson, test=test))
        except (InputError, ScenarioError) as error:
            return _message("This attempt cannot go on", str(error), bad=True)
        return None


def _message(heading: str, reason: str, bad: bool = False, again: str = "") -> Response:
    return render("message", heading=heading, reason=reason, bad=bad, again=again)

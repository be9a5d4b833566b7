"""The instructor's pages. All but signing in hang on one router, which refuses whoever is not signed in."""

import secrets
from collections.abc import Mapping
from typing import TypeVar
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from starlette.concurrency import run_in_threadpool

from calcore import InputError
from simlab.trainer.records import proficiency
from simlab.trainer.records.accounts import person_name
from simlab.trainer.records.classroom import Classroom
from simlab.trainer.records.competence import record_page, sign_off
from simlab.trainer.records.progress import as_csv
from simlab.trainer.records.timeline import timeline
from simlab.trainer.web.access import Refusal, Sessions, form_of, go_to, private_page, render

T = TypeVar("T")

_ROWS_ON_A_PAGE = 1000
_NO_PASSWORD_YET = (
    "No instructor has a password yet. Open the instructor's address that simlab train printed when it started."
)


def instructor_routes(room: Classroom, sessions: Sessions, key: str) -> APIRouter:
    """Until the first password is set, `key` stands in for it: it shows the grades, and sets that password."""

    def has_key(given: str) -> bool:
        return not room.accounts.names("instructor") and secrets.compare_digest(given.encode(), key.encode())

    async def require_instructor(request: Request) -> None:
        if (name := sessions.name(request)) is None:
            raise (
                Refusal(403, "", "instructor") if room.accounts.names("instructor") else Refusal(403, _NO_PASSWORD_YET)
            )
        request.state.instructor = name

    router, guarded = APIRouter(), APIRouter(prefix="/instructor", dependencies=[Depends(require_instructor)])

    @router.get("/instructor")
    async def overview(request: Request) -> Response:
        if keyed := has_key(request.query_params.get("key", "")):
            request.state.instructor = ""
        else:
            await require_instructor(request)
        graded = sorted((one for one in room.progress.attempts if one.grade), key=lambda one: one.finished)
        return _page("class", request, room, key=key if keyed else "", latest=graded[:-51:-1])

    @router.get("/progress.csv")
    async def export(request: Request) -> Response:
        if not has_key(request.query_params.get("key", "")):
            await require_instructor(request)
        return _download(as_csv(room.progress.attempts), "progress.csv")

    @router.post("/instructor/set-up")
    async def set_up(request: Request) -> Response:
        form = await form_of(request)
        if not has_key(form.exact("key")):
            raise Refusal(403, "Only the first password is set here, from the address that simlab train printed.")
        room.accounts.create("instructor", name := person_name(form.exact("name")), form.new_password())
        return sessions.begin(name, "/instructor")

    @router.post("/instructor/sign-in")
    async def sign_in(request: Request) -> Response:
        form = await form_of(request)
        if not await sessions.accepts(request, name := form.text("name"), form.exact("password")):
            raise Refusal(403, "The name or the password is wrong.", "instructor")
        return sessions.begin(name, "/instructor")

    _add_account_routes(guarded, room, sessions)
    _add_attempt_routes(guarded, room)
    _add_course_routes(guarded, room, sessions)
    _add_proficiency_routes(guarded, room)
    router.include_router(guarded)
    return router


def _add_account_routes(router: APIRouter, room: Classroom, sessions: Sessions) -> None:
    @router.post("/sign-out")
    async def sign_out(request: Request) -> Response:
        return sessions.end(request, "/instructor")

    @router.post("/password")
    async def password(request: Request) -> Response:
        return await sessions.change_password(request, request.state.instructor, "/instructor")

    @router.post("/trainee/password")
    async def trainee_password(request: Request) -> Response:
        trainee, code = _trainee(room, (await form_of(request)).text("trainee")), secrets.token_hex(5)
        await run_in_threadpool(room.accounts.set_password, "trainee", trainee, code)
        return _page("trainee", request, room, trainee=trainee, code=code)


def _add_attempt_routes(router: APIRouter, room: Classroom) -> None:
    @router.get("/trainee")
    async def trainee(request: Request) -> Response:
        return _page("trainee", request, room, trainee=_trainee(room, request.query_params.get("name", "")), code="")

    @router.get("/attempt/{file}")
    async def attempt(request: Request, file: str) -> Response:
        found = _found({one.path.name: one for one in room.progress.attempts}, file, "attempt")
        rows = await run_in_threadpool(timeline, found)
        pages = {str(1 + first // _ROWS_ON_A_PAGE): first for first in range(0, len(rows) or 1, _ROWS_ON_A_PAGE)}
        first = _found(pages, shown := request.query_params.get("page", "1"), "page")
        rows = rows[first : first + _ROWS_ON_A_PAGE]
        return _page("attempt", request, room, attempt=found, rows=rows, first=first, pages=pages, shown=shown)


def _add_course_routes(router: APIRouter, room: Classroom, sessions: Sessions) -> None:
    register = room.register

    @router.get("/course")
    async def course(request: Request) -> Response:
        identifier = request.query_params.get("id")
        return _page("course", request, room, course=identifier and _found(register.courses, identifier, "course"))

    @router.post("/course")
    async def set_course(request: Request) -> Response:
        form = await form_of(request)
        room.set_course(
            request.state.instructor,
            form.text("title"),
            form.text("competence"),
            form.all("lesson"),
            form.exact("trainees").splitlines(),
            revises=_found(register.courses, form.exact("id"), "course") if form.exact("id") else None,
            retired=bool(form.exact("retired")),
        )
        return go_to("/instructor")

    @router.post("/sign-off")
    async def sign(request: Request) -> Response:
        form, instructor = await form_of(request), request.state.instructor
        if not await sessions.accepts(request, instructor, form.exact("password")):
            raise Refusal(403, "The password is wrong, so nothing was signed.")
        course, trainee = _found(register.courses, form.exact("course"), "course"), _trainee(room, form.text("trainee"))
        texts = form.text("remarks"), form.text("review")
        entry = sign_off(register, room.progress, room.titles, course, trainee, instructor, *texts)
        return go_to(f"/instructor/record/{entry.id}")

    @router.get("/record/{number}")
    async def record(number: str) -> Response:
        entry = _found(register.sign_offs, number, "record")
        return private_page(record_page(entry, register.withdrawals.get(number), room.progress.folder).html())

    @router.post("/record/{number}/withdraw")
    async def withdraw(request: Request, number: str) -> Response:
        entry = _found(register.sign_offs, number, "record")
        room.withdraw(request.state.instructor, entry.id, (await form_of(request)).text("reason"))
        return go_to(f"/instructor/trainee?name={quote(entry.trainee, safe='')}")


def _add_proficiency_routes(router: APIRouter, room: Classroom) -> None:
    rounds = room.register.rounds

    @router.post("/test")
    async def open_test(request: Request) -> Response:
        form, instructor = await form_of(request), request.state.instructor
        test = await run_in_threadpool(room.open_round, instructor, form.text("title"), form.exact("lesson"))
        return go_to(f"/instructor/test/{test.id}")

    # Those that draw are plain functions, which run in a thread and leave the benches responsive.
    @router.get("/test/{number}")
    def test(request: Request, number: str) -> Response:
        found, attempts = _found(rounds, number, "test"), room.progress.in_round(number)
        questions = [
            (proficiency.score_table(title, scores), proficiency.score_plot(title, scores))
            for title, scores in proficiency.scores_of(attempts).items()
        ]
        explanation = proficiency.EXPLANATION
        return _page("test", request, room, test=found, attempts=attempts, questions=questions, explanation=explanation)

    @router.get("/test/{number}/report")
    def report(number: str) -> Response:
        return private_page(
            proficiency.round_page(_found(rounds, number, "test"), room.progress.in_round(number), room.titles).html()
        )

    @router.get("/test/{number}/results.csv")
    async def results(number: str) -> Response:
        return _download(as_csv(room.progress.in_round(_found(rounds, number, "test").id)), "results.csv")

    @router.post("/test/{number}/close")
    async def close(number: str) -> Response:
        room.close_round(found := _found(rounds, number, "test"))
        return go_to(f"/instructor/test/{found.id}")


def _page(template: str, request: Request, room: Classroom, **values: object) -> Response:
    return render(template, 200, room=room, instructor=request.state.instructor, **values)


def _download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Cache-Control": "no-store"}
    return Response(content, media_type="text/csv", headers=headers)


def _found(items: Mapping[str, T], name: str, what: str) -> T:
    if name not in items:
        raise Refusal(404, f"There is no such {what}.")
    return items[name]


def _trainee(room: Classroom, name: str) -> str:
    if not name:
        raise InputError("Name the trainee.")
    return _found({one.casefold(): one for one in room.trainees()}, name.casefold(), "trainee")

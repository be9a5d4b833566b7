"""A trainee's pages away from the bench. None takes a trainee's name from the request: the session decides."""

from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from calcore import InputError
from simlab.trainer.records.accounts import person_name, same_person
from simlab.trainer.records.classroom import Classroom
from simlab.trainer.records.competence import record_page
from simlab.trainer.records.proficiency import scores_of
from simlab.trainer.web.access import Refusal, Sessions, form_of, go_to, private_page, render

_ASK = "An instructor can give you a new password."


def trainee_routes(room: Classroom, sessions: Sessions, local: bool) -> APIRouter:
    """`local` says that only this machine reaches the server."""
    router, accounts = APIRouter(), room.accounts

    @router.get("/")
    async def front(request: Request) -> Response:
        if (trainee := sessions.name(request)) is None:
            return render("sign_in", role="trainee", reason="")
        tests = [
            (test, own, scores_of(own) if test.closed else {})
            for test in room.register.rounds.values()
            if (own := room.progress.in_round(test.id, trainee)) or not test.closed
        ]
        protected = accounts.has_password("trainee", trainee)
        return render("lessons", room=room, trainee=trainee, tests=tests, protected=protected)

    @router.post("/lesson/{name}/again")
    async def again(request: Request, name: str) -> Response:
        if (trainee := sessions.name(request)) and name in room.lessons:
            try:
                room.progress.begin(trainee, name)
            except InputError as error:
                raise Refusal(507, str(error)) from None
        return go_to(f"/lesson/{quote(name, safe='')}")

    @router.get("/record/{number}")
    async def record(request: Request, number: str) -> Response:
        own = {entry.id: entry for entry in room.register.signed(_signed_in(sessions, request))}
        if number not in own:
            raise Refusal(404, "You have no such record.")
        return private_page(
            record_page(own[number], room.register.withdrawals.get(number), room.progress.folder).html()
        )

    _add_account_routes(router, room, sessions, local)
    return router


def _add_account_routes(router: APIRouter, room: Classroom, sessions: Sessions, local: bool) -> None:
    accounts = room.accounts

    @router.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        form = await form_of(request)
        try:
            name, password = person_name(form.exact("name")), form.exact("password")
            if same_person(name, sessions.name(request) or ""):
                return go_to("/")
            if accounts.exists("trainee", name):
                if not await sessions.accepts(request, name, password):
                    raise Refusal(403, f"That name is taken, and this is not its password. {_ASK}", "trainee")
            elif room.attempts_of(name) and not local:  # from a release that had no passwords
                raise Refusal(403, f"There is earlier work under that name. {_ASK}", "trainee")
            else:
                await run_in_threadpool(accounts.create, "trainee", name, password)
        except InputError as error:
            raise Refusal(400, str(error), "trainee") from None
        return sessions.begin(name, "/")

    @router.post("/sign-out")
    async def sign_out(request: Request) -> Response:
        return sessions.end(request, "/")

    @router.post("/password")
    async def password(request: Request) -> Response:
        return await sessions.change_password(request, _signed_in(sessions, request), "/")


def _signed_in(sessions: Sessions, request: Request) -> str:
    if (name := sessions.name(request)) is None:
        raise Refusal(403, "Sign in first.", "trainee")
    return name

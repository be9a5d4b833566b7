"""Running a script again and again, each time on a bench that takes it further."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from simlab.bench.config.scenario import OPERATOR, Scenario
from simlab.harness.adoption.answers import first_answer, match_text, other_answers
from simlab.harness.adoption.catalogue import Catalogue, Model, distinct, units_of
from simlab.harness.adoption.draft import Bench, Draft, Seat, bench_of
from simlab.harness.adoption.hints import Hints
from simlab.harness.adoption.job_file import JobFile
from simlab.harness.execution.single import run_once
from simlab.harness.execution.worker import Worker
from simlab.harness.programs.addresses import address_key
from simlab.harness.programs.output import Activity, Output
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Run, Runner

_MOST_RUNS, _MOST_LOST, _MOST_SEATS = 120, 2, 10
_FIRST_STOP, _LAST_STOP = 15.0, 30 * 86400.0  # simulated seconds
_LOGGED = {True: 60, None: 5000}  # messages after which a loop counts as a logger: without and with an exit of its own
_MAKERS = r"(?i)agilent|keysight|hewlett|\bhp\b|tektronix|fluke|rigol|siglent|keithley|rohde|lsci|lecroy"


@dataclass(frozen=True)
class Pass:
    """One run of a draft."""

    draft: Draft
    bench: Bench
    scenario: Scenario
    run: Run

    @property
    def output(self) -> Output:
        return self.run.attempt.output or Output()

    @property
    def activity(self) -> Activity:
        return self.output.activity or Activity()

    @property
    def is_looping(self) -> bool:
        return self.activity.kept_asking

    @property
    def has_finished(self) -> bool:
        return self.run.trial.failure is None and not self.is_looping

    @cached_property
    def progress(self) -> float:
        """How far the script got: what it had accepted, opened and asked, and a quarter more if it ended well."""
        refused = {(each.role, each.command) for each in self.run.trial.refused}
        sent = ((role, message) for role, messages in self.activity.messages.items() for message in distinct(messages))
        accepted = sum(
            not any((role, unit.text[:120].decode("ascii", "replace").strip()) in refused for unit in units_of(message))
            for role, message in sent
        )
        steps = accepted + len(self.activity.prompts) + 0.1 * len(set(self.activity.opened.values()))
        return (steps + 0.5) * (1.25 if self.has_finished else 1.0)


class Search:
    """Each change that the last run calls for is made. Each that might help is kept if the script then gets further."""

    def __init__(
        self, file: JobFile, base: Scenario | None, worker: Worker, folder: Path, timeout: float | None
    ) -> None:
        self._file, self._base, self._worker, self._folder, self._timeout = file, base, worker, folder, timeout
        self.hints, self.catalogue = Hints(file.script, file.arguments), Catalogue(base, file.extends, folder)
        self._passes: dict[Draft, Pass] = {}
        self._lost = 0

    def best(self) -> Pass:
        best = self._settled(Draft(stop_after=_FIRST_STOP))
        while True:
            tried = (self._settled(draft, len(best.draft.seats)) for draft in self._guesses(best) if self._may_go_on)
            if (better := next((each for each in tried if each.progress > best.progress), None)) is None:
                break
            best = better
        for seat in best.draft.seats if len(best.draft.seats) > 1 else ():  # one that a search merely came across
            if not distinct(seat.messages) and self._may_go_on:
                fewer = self._run(replace(best.draft, seats=tuple(s for s in best.draft.seats if s != seat)))
                best = fewer if fewer.progress >= best.progress - 0.15 and seat.is_made_up else best
        return best if best.activity.interrupted else replace(best, draft=replace(best.draft, stop_after=None))

    def check(self, text: str) -> Run:
        (path := self._folder / "job.yaml").write_text(text, encoding="utf-8")
        return run_once(runner := Runner(Job(str(path), timeout=self._timeout)), runner.scenario.seed, self._worker)

    @property
    def _may_go_on(self) -> bool:
        return len(self._passes) < _MOST_RUNS and self._lost < _MOST_LOST

    def _run(self, draft: Draft) -> Pass:
        if draft not in self._passes:
            bench = bench_of(draft, self._base, self._file.extends)
            run = self.check(self._file.text(draft, bench))
            self._lost += run.attempt.output is None or run.attempt.output.activity is None
            self._passes[draft] = Pass(draft, bench, run.world.scenario, run)
        return self._passes[draft]

    def _settled(self, draft: Draft, kept: int = 0) -> Pass:
        """The run of a draft, after all the changes that it calls for. The models of the first seats are `kept`."""
        last, seen = self._run(draft), {draft}
        while self._may_go_on and (draft := self._called_for(last, kept)) not in seen:
            last = self._run(draft)
            seen.add(draft)
        return last

    def _called_for(self, last: Pass, kept: int) -> Draft:
        draft, activity = last.draft, last.activity
        seats: list[Seat] = []
        for index, (role, seat) in enumerate(zip(last.bench.roles, draft.seats, strict=True)):
            messages = tuple(distinct([*seat.messages, *activity.messages.get(role, ())]))
            if messages != seat.messages:
                seat = replace(seat, messages=messages)
                ranked = self._ranked(seat, [*seats, *draft.seats[index + 1 :]])
                if index >= kept or self._fit(ranked[0], seat) > self._fit(seat.model, seat) + 1:
                    seat = replace(seat, model=ranked[0])
            seats.append(seat)
        seated = {address_key(seat.address) for seat in seats}
        # The scenario that the job extends may have something else at an address that the script opens.
        new_addresses = (address for address in activity.opened if address_key(address) not in seated)
        strange = [address for address in new_addresses if self._needs_a_seat(address, last)]
        if strange and len(seats) < _MOST_SEATS:
            messages = tuple(distinct(activity.messages.get(activity.opened[strange[0]] or "", ())))
            seats.append(self._seat(self.hints.as_written(strange[0]), seats, messages))
        known = dict(draft.answers)
        new = {
            text: (first_answer(prompt),) for prompt in activity.prompts if (text := match_text(prompt)) not in known
        }
        answers = tuple(sorted((known | new).items(), key=lambda entry: not entry[0]))
        changed = Draft(tuple(seats), answers, draft.stop_after)
        return changed if changed != draft else replace(draft, stop_after=self._later_stop(last))

    def _needs_a_seat(self, address: str, last: Pass) -> bool:
        if (role := last.activity.opened[address]) is None:
            return not re.search(r"::(25|80|443|465|587)::SOCKET", address)  # mail and the web are no instruments
        if role == OPERATOR:  # whose address a script may have an instrument at
            return any(each.role == OPERATOR for each in last.run.trial.refused)
        return role not in last.bench.roles and bool(distinct(last.activity.messages.get(role, ())))

    def _later_stop(self, last: Pass) -> float | None:
        """Until the script ends by itself, or has shown itself to be a logger."""
        activity, stop = last.activity, last.draft.stop_after or 0.0
        if not activity.interrupted or last.is_looping or stop >= _LAST_STOP:
            return last.draft.stop_after
        endless = self.hints.endless_loop(activity.interrupted_at)
        if endless is not False and activity.message_count >= _LOGGED[endless]:
            return stop
        warm = activity.longest_wait_ends  # the time after a warm-up grows fourfold
        return float(math.ceil((warm + max(4 * (stop - warm), _FIRST_STOP)) / _FIRST_STOP) * _FIRST_STOP)

    def _seat(self, address: str, others: Sequence[Seat], messages: tuple[bytes, ...] = ()) -> Seat:
        seat = Seat(address, self.catalogue.models[0], messages)
        return replace(seat, model=self._ranked(seat, others)[0])

    def _fit(self, model: Model, seat: Seat) -> float:
        return sum(self.catalogue.fit(model, seat.messages).values())

    def _ranked(self, seat: Seat, others: Sequence[Seat]) -> list[Model]:
        """By the commands that were sent, then by those in the script's text that no other instrument has."""
        unclaimed = [text for text in self.hints.commands if not any(other.model.knows(text) for other in others)]
        words, taken = f"{self.hints.text} {seat.address.lower()}", {other.model.role for other in others} - {None}
        known: dict[type, int] = {}

        def merit(model: Model) -> tuple[float, ...]:
            if model.kind not in known:
                known[model.kind] = sum(map(model.knows, unclaimed))
            address = self._base.resources[model.role] if self._base and model.role else ""
            is_there = address_key(address) == address_key(seat.address) and model.dialect == model.own_dialect
            is_named = bool(re.search(model.real[0], words)) and not any(o.model.real == model.real for o in others)
            fit = round(self._fit(model, seat), 3)
            return fit + 0.3 * is_named * bool(fit), is_there, known[model.kind] + 0.5 * is_named, bool(model.role)

        return sorted((model for model in self.catalogue.models if model.role not in taken), key=merit, reverse=True)

    def _guesses(self, best: Pass) -> Iterator[Draft]:
        """The likeliest first."""
        draft, activity = best.draft, best.activity
        is_idle = not any(seat.messages for seat in draft.seats)
        unused = any(not any(seat.model.knows(text) for seat in draft.seats) for text in self.hints.commands)
        if activity.listed and (is_idle or unused or not best.has_finished):
            yield from self._with_more_seats(draft, activity)
        for index, seat in enumerate(draft.seats):
            if b"*IDN?" in b"".join(activity.messages.get(best.bench.roles[index], ())).upper():
                yield from (_with_seat(draft, index, identity=identity) for identity in self._identities(seat, best))
        if not best.has_finished or is_idle:
            yield from self._with_other_answers(best)
        if not best.has_finished:
            yield from self._with_other_models(best)
            yield from _with_replies(best)

    def _with_more_seats(self, draft: Draft, activity: Activity) -> Iterator[Draft]:
        """For a script that searches for its instruments. It may need several before it uses any."""
        seats = list(draft.seats)
        for _ in range(min(3, _MOST_SEATS - len(seats))):
            seated = {address_key(seat.address) for seat in seats}
            made_up = (self.hints.made_up_address(activity.listed, number) for number in range(_MOST_SEATS + 1))
            address = next((a for a in (*self.hints.addresses, *made_up) if address_key(a) not in seated), None)
            if address is None:
                return
            seat = replace(self._seat(address, seats), is_made_up=True)
            seats.append(replace(seat, identity=next(self._named_identities(seat, own_only=True), None)))
            yield replace(draft, seats=tuple(seats))

    def _identities(self, seat: Seat, best: Pass) -> Iterator[str]:
        yield from self._named_identities(seat, own_only=False)
        if seat.model.real[1] and not best.has_finished:
            yield f"{seat.model.real[1]},SIMULATED,1.0"

    def _named_identities(self, seat: Seat, own_only: bool) -> Iterator[str]:
        """Answers to *IDN? with a maker and a model that the script looks for."""
        texts = [text for text in self.hints.compared if text.isascii() and text.isprintable() and "::" not in text]
        makers = [text for text in texts if re.search(_MAKERS, text)]
        products = [text for text in texts if re.search(r"\d{3}|(?i:[dm]so|dpo|tds)", text) and text[:2] != "0x"]
        products = [text for text in products if re.search(seat.model.real[0], text.lower())] or products * (
            not own_only
        )
        usual = (
            seat.model.real[1] or f"{getattr(seat.model.kind, 'maker', '')},{getattr(seat.model.kind, 'product', '')}"
        )
        for product in products[:4] or [usual.partition(",")[2]] * bool(makers and not own_only):
            for maker in makers[:2] or [usual.partition(",")[0] or "simlab"]:
                fields = (product if "," in product else maker if "," in maker else f"{maker},{product}").split(",")
                yield (
                    ",".join([*filter(None, fields), *["SIMULATED"] * 2][:3])
                    + ","
                    + ("".join(fields[3:]) or "simulated")
                )

    def _with_other_answers(self, best: Pass) -> Iterator[Draft]:
        """For the last prompts. A menu may need one answer to do its work, and then another to end."""
        answers = dict(best.draft.answers)
        for prompt in list(best.activity.prompts)[::-1][:3]:
            text = match_text(prompt)
            old, others = answers.get(text, ("",)), other_answers(prompt, self.hints.compared)
            choices: list[tuple[str, ...]] = [(other,) for other in others]
            if best.is_looping:
                choices = [*((*old, other) for other in others if other not in old), *choices]
            for choice in choices:
                yield replace(best.draft, answers=tuple((answers | {text: choice}).items()))

    def _with_other_models(self, best: Pass) -> Iterator[Draft]:
        """Models that take as many commands may still word their replies in another way."""
        for index, seat in enumerate(best.draft.seats):
            others = [other for other in best.draft.seats if other is not seat]
            rivals = {(m.dialect, m.kind.inputs, m.dialect or m.kind): m for m in reversed(self._ranked(seat, others))}
            ranked = [model for model in self._ranked(seat, others) if model in rivals.values() and model != seat.model]
            for model in ranked[:4]:
                if seat.messages and self._fit(model, seat) >= max(self._fit(seat.model, seat) - 2, 0.5):
                    yield _with_seat(best.draft, index, model=model)


def _with_seat(draft: Draft, index: int, **changes: object) -> Draft:
    seats = list(draft.seats)
    seats[index] = replace(seats[index], **changes)  # type: ignore[arg-type]
    return replace(draft, seats=tuple(seats))


def _with_replies(best: Pass) -> Iterator[Draft]:
    """A made-up reply takes a script past a query that its instrument lacks."""
    role, message = best.activity.unanswered or ("", "")
    if role not in best.bench.roles:
        return
    index = best.bench.roles.index(role)
    refused = [each.command for each in best.run.trial.refused if each.role == role and each.command in message]
    query = next((command for command in refused if "?" in command), message)
    for reply in ("1", "0") if refused else ():
        yield _with_seat(best.draft, index, replies=(*best.draft.seats[index].replies, (query, reply)))

"""Accounts, courses, sign-offs and proficiency tests, through the routes that the browser uses."""

import csv
import html
import io
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from calcore import InputError
from simlab import registry
from simlab.errors import ScenarioError
from simlab.trainer.course.lessons import load_lesson, load_lessons
from simlab.trainer.course.questions import Claim
from simlab.trainer.course.syllabus import Syllabus
from simlab.trainer.marking.examiner import work_through
from simlab.trainer.marking.grading import true_world
from simlab.trainer.records import accounts
from simlab.trainer.records.accounts import Accounts
from simlab.trainer.records.classroom import Classroom
from simlab.trainer.records.competence import record_page
from simlab.trainer.records.proficiency import hidden_seeds
from simlab.trainer.records.progress import Progress
from simlab.trainer.records.register import Register
from simlab.trainer.records.timeline import timeline

pytest.importorskip("nicegui")

FIXTURES = Path(__file__).parents[2] / "fixtures"
LESSONS = Syllabus(load_lessons([FIXTURES / "lesson-1" / "amplitude.yaml"]))
LESSON = LESSONS["amplitude"]
ODD, KEY, PASSWORD = '<b>&"=1+1', "printed-key", "correct horse"


@pytest.fixture(autouse=True)
def _quick_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "_SCRYPT", (16, 1, 1))


class Server:
    """The plain pages of a class, in this process."""

    def __init__(self, folder, local=True, lessons=LESSONS):
        from simlab.trainer.web.access import Sessions
        from simlab.trainer.web.server import plain_pages

        self.room = Classroom(lessons, Progress(folder))
        self.site = plain_pages(self.room, Sessions(self.room.accounts, "trainee"), KEY, local)

    def browser(self):
        from fastapi.testclient import TestClient

        return TestClient(self.site, base_url="http://127.0.0.1")

    def instructor(self, name="Instructor"):
        self.room.accounts.set_password("instructor", name, PASSWORD)
        browser = self.browser()
        assert browser.post("/instructor/sign-in", data={"name": name, "password": PASSWORD}).status_code == 200
        return browser

    def trainee(self, name, password=PASSWORD):
        browser = self.browser()
        assert browser.post("/sign-in", data={"name": name, "password": password}).status_code == 200
        return browser

    def work(self, trainee, seed=1, test=None, error=0.5):
        """The worked solution, handed in with an error of so many times its U."""
        attempt = self.room.progress.begin(trainee, "amplitude", seed, test)
        result = work_through(LESSON.solution, bench := attempt.bench(LESSON)).results["amplitude"]
        truth = true_world(bench).truth()["amplitude"]
        attempt.hand_in(LESSON, {"amplitude": Claim(truth + error * result.U, result.U)})
        return attempt

    def course(self, instructor, **fields):
        fields = {"title": "Pulses", "competence": "Measures a step", "lesson": "amplitude", **fields}
        assert instructor.post("/instructor/course", data=fields).status_code == 200
        return list(self.room.register.courses)[-1]


@pytest.fixture
def server(tmp_path):
    return Server(tmp_path)


def words(response):
    return html.unescape(re.sub(r"(\s*<[^>]*>\s*)+", "|", response.text.partition("</head>")[2]))


def sign(instructor, course, trainee, **fields):
    return instructor.post(
        "/instructor/sign-off", data={"course": course, "trainee": trainee, "password": PASSWORD, **fields}
    )


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_without_the_password_every_instructor_route_and_export_is_refused(server, tmp_path):
    instructor, trainee, attempt = server.instructor(), server.trainee("Ada"), server.work("Ada")
    course = server.course(instructor)
    record = sign(instructor, course, "Ada").url.path.rpartition("/")[2]
    test = server.room.open_round("Instructor", "Round", "amplitude")
    borrowed = server.browser()  # a trainee's own token, under the name of the instructor's cookie
    borrowed.cookies.set(f"simlab-instructor-{server.room.accounts.id}", next(iter(trainee.cookies.values())))
    paths = server.site.openapi()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if re.match("/instructor|/progress", path)]
    assert len(routes) >= 18
    before = snapshot(tmp_path)
    form = {"key": KEY, "name": "Ada", "new": PASSWORD, "again": PASSWORD, "trainee": "Ada", "course": course}
    for method, path in routes:
        url = path.format(file=attempt.path.name, number=record if "record" in path else test.id)
        for browser in (server.browser(), trainee, borrowed):
            response = browser.request(method, f"{url}?key={KEY}&name=Ada", data=form if method == "post" else None)
            assert (response.status_code, "Ada" in response.text) == (403, False), (method, path)
        if method == "get":
            assert instructor.get(f"{url}?name=Ada").status_code == 200, path
    assert snapshot(tmp_path) == before


def test_the_printed_key_shows_the_grades_and_sets_the_first_password_and_then_opens_nothing(server):
    attempt, browser = server.work("Ada"), server.browser()
    assert [browser.get(path).status_code for path in ("/instructor", "/progress.csv", "/progress.csv?key=x")] == [
        403
    ] * 3
    assert "Ada" in browser.get(f"/instructor?key={KEY}").text
    assert "Ada" in browser.get(f"/progress.csv?key={KEY}").text
    assert browser.get(f"/instructor/attempt/{attempt.path.name}?key={KEY}").status_code == 403
    form = {"key": KEY, "name": "First", "new": PASSWORD, "again": PASSWORD}
    for change, status in (
        ({"key": ""}, 403),
        ({"again": "other"}, 400),
        ({"new": "short", "again": "short"}, 400),
        ({}, 200),
    ):
        assert browser.post("/instructor/set-up", data=form | change).status_code == status
    assert server.browser().get(f"/progress.csv?key={KEY}").status_code == 403
    assert browser.get("/progress.csv").status_code == 200
    browser.post("/instructor/sign-out")
    assert browser.get("/progress.csv").status_code == 403


def test_passwords_and_sessions_are_stored_as_salted_hashes(server, tmp_path):
    tokens = [next(iter(browser.cookies.values())) for browser in (server.instructor(), server.trainee("Ada"))]
    stored = b"".join(snapshot(tmp_path).values()).decode()
    assert [secret for secret in (PASSWORD, *tokens) if secret in stored] == []
    assert len(set(re.findall(r"scrypt\$[^\"]*", stored))) == 2
    assert sys.platform == "win32" or server.room.accounts.path.stat().st_mode & 0o077 == 0


def test_guessing_is_slowed(server):
    server.instructor()
    browser = server.browser()
    tries = ["wrong"] * 6 + [PASSWORD]
    statuses = [
        browser.post("/instructor/sign-in", data={"name": "Instructor", "password": one}).status_code for one in tries
    ]
    assert statuses == [403] * 5 + [429] * 2


def test_a_trainee_cannot_take_anothers_name_or_read_their_record(server):
    instructor, ada, other = server.instructor(), server.trainee("Ada"), server.trainee("Other")
    server.trainee("No password", "")
    server.work("Ada")
    record = sign(instructor, server.course(instructor), "Ada").url.path.removeprefix("/instructor")
    for name, password in (("Ada", ""), ("ADA ", "wrong password"), ("no password", ""), ("No password", PASSWORD)):
        browser = server.browser()
        assert browser.post("/sign-in", data={"name": name, "password": password}).status_code == 403
        browser.cookies.set("simlab-trainee", "Ada")  # as the first release named its trainees
        assert "Passed" not in browser.get("/").text
    assert [browser.get(record).status_code for browser in (ada, other, server.browser())] == [200, 404, 403]
    assert ("Passed" in ada.get("/").text, "Passed" in other.get("/").text) == (True, False)
    other.post("/lesson/amplitude/again?name=Ada", data={"trainee": "Ada"})
    assert [attempt.trainee for attempt in server.room.progress.attempts] == ["Ada", "Other"]


def test_a_new_password_ends_the_old_sessions(server):
    instructor, ada = server.instructor(), server.trainee("Ada")
    change = {"old": "wrong", "new": "another one", "again": "another one"}
    assert ada.post("/password", data=change).status_code == 403
    code = re.search(
        "<output>(.*?)</output>", instructor.post("/instructor/trainee/password", data={"trainee": "ada"}).text
    )[1]
    assert "Your name" in ada.get("/").text
    assert server.trainee("Ada", code).post("/password", data=change | {"old": code}).status_code == 200
    server.trainee("Ada", "another one")


def test_a_competence_needs_every_lesson_the_password_and_another_person(server):
    instructor = server.instructor()
    course = server.course(instructor, trainees="Ada\r\ninstructor\r\n")
    for name in ("INSTRUCTOR", "Stranger"):
        server.work(name)
    server.work("Ada", error=5)
    assert "has not passed" in sign(instructor, course, "Ada").text
    assert "their own competence" in sign(instructor, course, "instructor").text
    assert "is not set to" in sign(instructor, course, "Stranger").text
    passed = server.work("Ada")
    assert sign(instructor, course, "Ada", password="wrong").status_code == 403
    assert "future day" in sign(instructor, course, "Ada", review="2001-01-01").text
    assert server.room.register.sign_offs == {}

    record = sign(instructor, course, "Ada", review="2099-01-31")
    mark = passed.grade.marks[0]
    for line in (
        "Trainee|Ada",
        "Competence|Measures a step",
        "by Instructor",
        "2099-01-31",
        "|2|0|100|",
        "End of record TR-",
    ):
        assert line in words(record)
    assert f"{mark.answer}|{mark.true_text}|honest" in words(record)
    assert "already signed off" in sign(instructor, course, "Ada").text
    assert sign(server.instructor("Second"), course, "instructor").status_code == 200


def test_a_record_outlives_its_course_and_shows_a_changed_log_and_a_withdrawal(server, tmp_path):
    instructor, attempt = server.instructor(), server.work("Ada")
    course = server.course(instructor)
    record = sign(instructor, course, "Ada")
    server.course(instructor, id=course, title="Renamed", competence="Other", retired="on")
    with server.room.register.path.open("a") as file:
        file.write('{"course": {"id"')  # a crash
    restarted = Server(tmp_path).browser()
    restarted.cookies = instructor.cookies
    assert restarted.get(record.url.path).text == record.text
    attempt.path.write_text(attempt.path.read_text().replace("honest", "padded"))
    assert "has changed since this record was signed" in restarted.get(record.url.path).text
    assert restarted.post(f"{record.url.path}/withdraw", data={"reason": " "}).status_code == 400
    restarted.post(f"{record.url.path}/withdraw", data={"reason": "Signed in error"})
    assert re.search("WITHDRAWN .* by Instructor: Signed in error", restarted.get(record.url.path).text)
    assert len(Register(tmp_path).withdrawals) == 1


def test_the_log_has_commands_cabling_and_answers_in_order(server):
    attempt = server.room.progress.begin("Ada", "amplitude", 1)
    bench = attempt.bench(LESSON)
    bench.send("bench", 'ROUT:DISC "dut.out";:route:connect "dut.out", "scope.ch1"')
    bench.show_hint()
    bench.send("scope", ":MEAS:VAMP?;:FOO")
    bench.strike("S1")
    attempt.hand_in(LESSON, {"amplitude": Claim(0.1, 1e-3)})
    rows = timeline(attempt)
    assert [(row.kind, row.what) for row in rows[:-1]] == [
        ("cabling", "Disconnected dut.out"),
        ("cabling", "Connected dut.out to scope.ch1"),
        ("hint", "Took hint 1"),
        ("reading", "scope :MEAS:VAMP?"),
        ("command", "scope :FOO"),
        ("notebook", "Struck out S1"),
        ("answer", f"{LESSON.questions[0].title}: 100.0 ± 1.0 mV"),
    ]
    assert (rows[3].outcome[-7:], rows[4].error[:4], rows[6].outcome) == ("mV → S1", "-113", "overconfident")
    page = words(server.instructor().get(f"/instructor/attempt/{attempt.path.name}"))
    assert re.search("Disconnected.*Connected.*VAMP.*Struck out.*100.0 ± 1.0 mV", page)


def test_a_proficiency_test_hides_one_device_and_gives_en_numbers(server):
    instructor, ada = server.instructor(), server.trainee("Ada")
    page = instructor.post("/instructor/test", data={"title": "Spring round", "lesson": "amplitude"})
    (test,) = server.room.register.rounds.values()
    assert set(test.seeds) == {"dut", "room"}
    test = test.model_copy(update={"seeds": dict.fromkeys(test.seeds, 7)})
    good, bad = server.work("Ada", 1, test), server.work("Bold", 2, test, error=3)
    first, second = (replace(LESSON, seeds=test.seeds).station(seed).devices for seed in (1, 2))
    assert (first["dut"].serial, first["dut"].amplitude) == (second["dut"].serial, second["dut"].amplitude)
    assert first["head"].gain != second["head"].gain
    assert good.grade.marks[0].truth == pytest.approx(bad.grade.marks[0].truth, rel=1e-6)
    assert good.grade.marks[0].truth != pytest.approx(LESSON.station(1).truth()["amplitude"], rel=1e-4)

    assert not re.search("En =|Passed", ada.get("/").text)
    assert server.room.is_open(late := server.room.progress.begin("Late", "amplitude", 3, test))
    instructor.post(f"{page.url.path}/close")
    assert not server.room.is_open(late)
    assert "En = +0.50, satisfactory" in ada.get("/").text
    assert "Bold" not in ada.get("/").text
    report = instructor.get(f"{page.url.path}/report")
    assert "|+3.00|unsatisfactory" in words(report)
    assert "data:image/svg+xml" in report.text
    rows = csv.DictReader(io.StringIO(instructor.get(f"{page.url.path}/results.csv").content.decode("utf-8-sig")))
    assert {row["trainee"]: float(row["En"]) for row in rows if row["En"]} == pytest.approx({"Ada": 0.5, "Bold": 3})
    assert Progress(server.room.progress.folder).in_round(test.id, "ada")[0].seeds == test.seeds


def test_the_hidden_device_of_an_oscilloscope_lesson_is_the_oscilloscope():
    assert set(hidden_seeds(load_lesson("scope-bandwidth"))) - {"room"} == {"scope"}


def test_users_text_stays_text_on_every_page(server):
    instructor, trainee = server.instructor(f"{ODD}i"), server.trainee(f"{ODD}t")
    course = server.course(instructor, title=f"{ODD}title", competence=f"{ODD}can", trainees=f"{ODD}t")
    test = server.room.open_round(f"{ODD}i", f"{ODD}round", "amplitude")
    server.work(f"{ODD}t", test=test)
    server.room.close_round(test)
    server.work(f"{ODD}t")
    (attempt := server.room.progress.begin(f"{ODD}t", "amplitude", 1)).bench(LESSON).send("scope", f"A{ODD}c")
    record = sign(instructor, course, f"{ODD}t", remarks=f"{ODD}note").url.path
    withdrawn = instructor.post(f"{record}/withdraw", data={"reason": f"{ODD}why"})
    for page, fields in (
        (withdrawn, "t i title can why"),
        (trainee.get("/"), "t title can round"),
        (instructor.get("/instructor"), "t i title round"),
        (instructor.get(f"/instructor/course?id={course}"), "t can"),
        (instructor.get(f"/instructor/attempt/{attempt.path.name}"), "t c"),
        (instructor.get(f"/instructor/test/{test.id}"), "t round"),
        (instructor.get(record), "t i title can note why round"),
    ):
        assert "<b>" not in page.text
        assert [field for field in fields.split() if f"{ODD}{field}" not in words(page)] == [], page.url


@pytest.mark.parametrize("local", [True, False])
def test_progress_of_the_first_release_joins_a_class_unchanged(tmp_path, local):
    folder = shutil.copytree(FIXTURES / "progress-1", tmp_path / "progress")
    before, server = snapshot(folder), Server(folder, local)
    instructor, finished = server.instructor(), server.room.progress.attempts[0]
    assert re.search("MEAS:VAMP.*overconfident", words(instructor.get(f"/instructor/attempt/{finished.path.name}")))
    claimed = server.browser().post("/sign-in", data={"name": ODD, "password": PASSWORD})
    assert (claimed.status_code, "Not passed, 0" in claimed.text) == ((200, True) if local else (403, False))
    code = re.search(
        "<output>(.*?)</output>", instructor.post("/instructor/trainee/password", data={"trainee": ODD}).text
    )[1]
    assert "Not passed, 0" in server.trainee(ODD, code).get("/").text
    assert {path: path.read_bytes() for path in before} == before


def test_listing_installed_lessons_runs_none_of_their_code_and_a_broken_one_stops_no_other(tmp_path, monkeypatch):
    (tmp_path / "truth.py").write_text("raise RuntimeError('imported')", encoding="utf-8")
    (tmp_path / "bench.yaml").write_text("extends: pulse\ntruth: truth.py:truth", encoding="utf-8")
    written = (FIXTURES / "lesson-1" / "amplitude.yaml").read_text(encoding="utf-8")
    (tmp_path / "theirs.yaml").write_text(written.replace("scenario: pulse", "scenario: bench.yaml"), encoding="utf-8")
    (tmp_path / "torn.yaml").write_text("title: [", encoding="utf-8")
    files, added = registry.files, {name: tmp_path / f"{name}.yaml" for name in ("theirs", "torn")}
    monkeypatch.setattr(registry, "files", lambda category: files(category) | (added if category == "lessons" else {}))
    server = Server(tmp_path, lessons=Syllabus())
    listed = words(server.trainee("Ada").get("/"))
    assert re.search("1  First waveform.*Measure the step's amplitude.*cannot be read", listed)
    assert server.room.lessons["jitter"].title == "Jitter"
    with pytest.raises(ScenarioError, match="imported"):
        server.room.lessons["theirs"]


def test_a_class_of_format_1():
    folder = FIXTURES / "class-1"
    room = Classroom(LESSONS, Progress(folder))
    assert room.accounts.accepts("instructor", "instructor", PASSWORD)
    assert not room.accounts.accepts("trainee", "Trainee", PASSWORD.upper())
    (course,), (test,), (withdrawn, signed) = (
        one.values() for one in (room.register.courses, room.register.rounds, room.register.sign_offs)
    )
    assert room.register.standing("trainee", course) == signed
    assert (withdrawn.id in room.register.withdrawals, bool(test.closed)) == (True, True)
    assert room.progress.in_round(test.id)[0].seeds == test.seeds
    page = record_page(signed, None, folder)
    assert (page.warnings, "satisfactory" in page.html()) == ([], True)


@pytest.mark.parametrize("name", ["accounts.json", "register.jsonl"])
@pytest.mark.parametrize(
    "content", [b"[1]\n", b'{"format": 2}\n', b'{"format": 1}\n{"course": 1}\n', b"\xff\n"], ids=range(4)
)
def test_a_damaged_class_does_not_open(tmp_path, name, content):
    (path := tmp_path / "class" / name).parent.mkdir()
    path.write_bytes(content)
    with pytest.raises(InputError, match=name):
        Classroom(LESSONS, Progress(tmp_path))
    assert path.read_bytes() == content


def test_the_password_is_set_on_the_command_line_while_the_server_runs(cli, monkeypatch, server, tmp_path):
    instructor = server.instructor()
    monkeypatch.setattr(sys, "stdin", io.StringIO("a better password\r\n"))
    assert cli("train", "--progress", tmp_path, "--set-password", "Instructor")[0] == 0
    assert instructor.get("/instructor").status_code == 403
    assert Accounts(tmp_path).accepts("instructor", "Instructor", "a better password")
    assert "8 to 200 characters" in cli("train", "--progress", tmp_path, "--set-password", "Instructor")[2]

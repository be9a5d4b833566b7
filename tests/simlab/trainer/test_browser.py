"""The training bench as a trainee uses it, in Chromium. It is found on PATH, and never downloaded."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest

from simlab.trainer.course.lessons import load_lesson
from simlab.trainer.records.progress import Progress

NAME, SEED = '<b>&"=1+1', 1234567890123
FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)
PASSWORD = "correct horse"
PATIENCE = 60_000  # ms: the machine may be busy


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    missing = [name for name in ("nicegui", "playwright") if not find_spec(name)] + ["chromium on PATH"] * (
        not chromium
    )
    if missing:
        give_up = pytest.fail if os.environ.get("SIMLAB_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up(f"the browser tests need {' and '.join(missing)}")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as launched:
        yield launched


@contextmanager
def serving(folder, *lessons):
    """Gives the trainees' address and the instructor's."""
    command = [sys.executable, "-m", "simlab", "train", "first-waveform", *lessons, "--no-browser", "--port", "0"]
    with subprocess.Popen(
        [*command, "--progress", str(folder)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield [server.stdout.readline().split()[-1] for _ in range(2)]
        finally:
            server.kill()
        assert "Traceback" not in (errors := server.stderr.read()), errors


class Trainee:
    """One browser context, with all that it has asked for and been sent."""

    def __init__(self, browser):
        self.page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
        self.page.set_default_timeout(PATIENCE)
        self.asked, self.received, self.errors = [], [], []
        self.page.on("request", lambda request: self.asked.append(request.url))
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page.on("websocket", self._listen)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))

    def _listen(self, socket):
        self.asked.append(socket.url)
        socket.on("framereceived", lambda frame: self.received.append(str(frame)))

    def open_bench(self, address):
        self.received.append(self.page.goto(f"{address}lesson/first-waveform").text())
        self.sees("running")

    def sees(self, words):
        self.page.wait_for_selector(f"canvas[aria-label*='{words}']")

    def reads(self, selector, words):
        self.page.locator(selector).filter(has_text=words).first.wait_for()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).press("Enter")

    def type(self, label, words):
        self.page.get_by_label(label).fill(words)
        self.page.get_by_label(label).press("Enter")

    def fill(self, fields, button):
        for label, words in fields.items():
            self.page.get_by_label(re.compile(f"^{label}")).locator("visible=true").fill(words)
        self.press(button)

    def hand_in(self, value, expanded):
        self.page.keyboard.press("Alt+a")
        self.type("step: value", value)
        self.type("step: U", expanded)
        self.press("Hand in")


def work_well(trainee):
    """From the keyboard alone."""
    page = trainee.page
    trainee.press("Wiring", "tab")
    trainee.press("dut.out")
    trainee.press("scope.ch1")
    trainee.reads(".log", ':ROUT:CONN "dut.out","scope.ch1"')
    trainee.press("Screen", "tab")
    for _ in range(5):
        page.get_by_role("spinbutton", name="Scale").press("ArrowDown")
    trainee.sees("1: 2 mV/div")
    page.get_by_role("spinbutton", name="Offset").focus()
    page.keyboard.type("6 mV\n")
    trainee.press("Averaging")
    trainee.type("SCPI command", ":ACQ:COUN 256")
    trainee.sees("256 averages")
    page.wait_for_selector("[aria-label=Count][aria-valuetext='256']")
    for _ in range(5):
        trainee.press("Amplitude")
    trainee.reads(".notebook .row > :nth-child(3)", "5")
    page.locator(".log .reply").nth(4).wait_for()


def work_badly(trainee):
    trainee.type("SCPI command", 'bench ROUT:CONN "dut.out","scope.ch1"')
    trainee.type("Scale value", "1")
    trainee.sees("clipped")
    trainee.page.get_by_role("button", name="Amplitude").click()
    trainee.type("SCPI command", f"scope {NAME}".replace("<", "A<"))
    trainee.reads(".log", NAME)
    trainee.hand_in("four", "0.01")
    trainee.reads("[role=alert]", "expected a number in mV")
    trainee.hand_in("4", "0.01")


@pytest.mark.slow
def test_a_class_of_two(browser, tmp_path):
    """One test, so that the servers and the browser start once however the tests are shared out."""
    folder = tmp_path / "progress"
    Progress(folder).begin(NAME, "first-waveform", SEED)
    truth = load_lesson("first-waveform").station(SEED).truth()["amplitude"]
    good, bad = Trainee(browser), Trainee(browser)
    with serving(folder) as (address, _):
        good.page.goto(address)
        good.type("Your name", NAME)
        good.reads(".lessons .card", "In progress")
        good.open_bench(address)
        work_well(good)
        log = good.page.inner_text(".log")

        bad.page.request.post(f"{address}sign-in", form={"name": "Second"})
        bad.open_bench(address)
        bad.sees("1: 100 mV/div")
        work_badly(bad)
        bad.reads(".outcome", "Not passed")
        assert bad.page.inner_text(".verdict") == "overconfident"
        assert all(words in bad.page.inner_text(".conduct") for words in ("Clipping", "averaging", "mV", "too low"))
        assert {urlsplit(url).netloc for url in good.asked + bad.asked if url[:5] != "data:"} == {
            urlsplit(address).netloc
        }
        assert good.errors + bad.errors == []
        bad.page.close()

        assert good.page.inner_text(".log") == log
        good.sees("Offset 6 mV")
        good.sees("Amplitude(1)")
        good.open_bench(address)  # a reload
        good.sees("1: 2 mV/div, 200 ps/div, 256 averages")
        another_origin_is_refused(good.page.context, address, folder)
        good.page.goto("about:blank")

    with serving(folder) as (address, instructor):
        good.open_bench(address)
        good.sees("1: 2 mV/div, 200 ps/div, 256 averages")
        assert good.page.inner_text(".log") == log
        assert (good.page.inner_text(".trainee"), good.page.locator("b").count()) == (NAME, 0)
        good.press("Certificates", "tab")
        good.reads("td", "scope.gain")
        good.press("Budget", "tab")
        good.type("Calculator", "1000 * S1 / scope.gain")
        good.reads(".calculator output", "=")
        secrets = str(SEED), f"{truth * 1000:.6g}", f"{truth:.10f}"[:10]
        assert [secret for secret in secrets if any(secret in sent for sent in good.received)] == []
        good.hand_in(good.page.inner_text(".calculator output")[2:], "0.3 %")
        good.reads(".outcome", "100 of 100")
        assert (good.page.inner_text(".outcome h2"), good.page.inner_text(".verdict")) == ("Passed", "honest")
        assert secrets[1] in good.page.inner_text(".intervals")

        assert good.page.request.get(f"{address}progress.csv").status == 403
        good.page.goto(instructor)
        good.reads("td", NAME)
        assert good.page.locator("b").count() == 0
        exported = good.page.request.get(address + good.page.get_attribute("a[download]", "href")[1:]).body()
    rows = csv.DictReader(io.StringIO(exported.decode("utf-8-sig")))
    assert {row["trainee"]: row["passed"] for row in rows} == {NAME: "yes", "Second": "no"}


@pytest.mark.slow
def test_a_course_up_to_the_signed_record_outlives_the_server(browser, tmp_path):
    folder = tmp_path / "progress"
    Progress(folder).begin(NAME, "connector-types", SEED)
    teacher, trainee = Trainee(browser), Trainee(browser)
    with serving(folder, "connector-types") as (address, keyed):
        teacher.page.goto(keyed)
        teacher.fill({"Your name": "Instructor", "New password": PASSWORD, "The same again": PASSWORD}, "Set password")
        teacher.press("Set a course", "link")
        teacher.page.get_by_label("Which connectors mate").check()
        teacher.fill({"Title": f"{NAME} course", "The competence": f"{NAME} joins connectors"}, "Save the course")
        teacher.fill({"Title of the test": "Round"}, "Open a test")
        teacher.reads("h1", "Proficiency test: Round")

        trainee.page.goto(address)
        trainee.fill({"Your name": NAME, "Password": PASSWORD[::-1]}, "Start")
        trainee.reads(".course", "0 of 1 lessons passed")
        trainee.page.locator(".course a").click()
        trainee.sees("running")
        mate_with_care(trainee)
        trainee.page.goto(address)
        trainee.press("Begin", "link")
        trainee.sees("running")
        assert trainee.page.get_by_role("button", name="Hint").count() == 0
        trainee.hand_in("10", "5")
        trainee.reads("[role=alert]", "results come when")

        teacher.press("Close the test")
        teacher.reads(".scores", "satisfactory")
        teacher.press("The class", "link")
        teacher.reads("td", "Ready to sign off")
        teacher.page.get_by_role("link", name=NAME, exact=True).first.click()
        teacher.page.get_by_role("link", name="Log").first.click()
        teacher.reads(".timeline", "Handed in")
        log, log_path = teacher.page.inner_text(".timeline"), urlsplit(teacher.page.url).path[1:]
        assert re.search("strap ON.*Gauged.*adapter.*Connected dut.out.*Torqued.*VAMP.*honest", log, re.DOTALL)
        teacher.page.go_back()
        teacher.fill({"Remarks": NAME, "Your password, to sign": PASSWORD}, "Sign off")
        teacher.reads(".end", "End of record")
        record, path = teacher.page.inner_text("body"), urlsplit(teacher.page.url).path[1:]
        assert (f"{NAME} joins connectors" in record, teacher.page.locator("b").count()) == (True, 0)
        assert teacher.errors + trainee.errors == []

    with serving(folder, "connector-types") as (address, instructor):
        assert "key" not in instructor
        for refused in ("instructor", "progress.csv", f"progress.csv?{urlsplit(keyed).query}", path, log_path):
            assert trainee.page.request.get(address + refused).status == 403
        for person in (teacher, trainee):
            person.page.context.clear_cookies()
        teacher.page.goto(instructor)
        teacher.fill({"Your name": "Instructor", "Password": PASSWORD}, "Sign in")
        teacher.page.get_by_role("link", name="Record TR-").click()
        teacher.reads(".end", "End of record")
        assert teacher.page.inner_text("body") == record
        teacher.page.goto(address + log_path)
        assert teacher.page.inner_text(".timeline") == log
        trainee.page.goto(f"{address}lesson/connector-types")
        trainee.fill({"Your name": NAME, "Password": PASSWORD[::-1]}, "Start")
        trainee.reads(".test", "En = ")
        trainee.page.get_by_role("link", name="Record TR-").click()
        trainee.reads(".end", "End of record")
        assert trainee.page.inner_text("body") == record


def mate_with_care(trainee):
    """The lesson on connector types, with the tools under the wiring diagram."""
    page = trainee.page
    trainee.press("Wiring", "tab")
    trainee.press("Wrist strap")
    for port in ("scope.ch1", "dut.out"):
        page.locator(".tools .q-select").click()
        page.get_by_role("option", name=port).click()
        page.get_by_role("listbox").wait_for(state="hidden")
        trainee.press("Inspect")
        trainee.reads(".tools output", f"{port}: clean")
        trainee.press("Gauge")
        trainee.reads(".tools output", "µm, recessed")
    for key in ("2.4 mm", "Discharge", "dut.out", "scope.ch1", "0.9 N·m", "Calibrate", *["Amplitude"] * 5):
        trainee.press(key)
    trainee.reads(".notebook .row > :nth-child(3)", "5")
    trainee.press("dut", "tab")
    trainee.reads(".panels .jack", "to scope.ch1")
    trainee.press("Inverted")
    trainee.reads(".panels .readout", "INVERTED")
    trainee.hand_in(f"{load_lesson('connector-types').station(SEED).truth()['amplitude']} V", "0.3 %")
    trainee.reads(".outcome", "100 of 100")


class _Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *_):
        pass


def another_origin_is_refused(context, address, folder):
    """Another port of this machine is the hardest case: the browser sends it the trainee's cookie."""
    opens = """(address) => new Promise((done) => {
        const path = '_nicegui_ws/socket.io/?EIO=4&transport=websocket';
        const socket = new WebSocket(address.replace('http', 'ws') + path);
        [socket.onopen, socket.onerror] = [() => done(true), () => done(false)];
    })"""
    assert context.pages[0].evaluate(opens, address)
    before = sorted(folder.iterdir())
    with ThreadingHTTPServer(("127.0.0.1", 0), _Blank) as other, context.new_page() as page:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
        assert not page.evaluate(opens, address)
        bench = f"{address}lesson/first-waveform"
        for url, script in {
            f"{bench}/again": "(url) => { fetch(url, {method: 'POST', mode: 'no-cors', credentials: 'include'}) }",
            bench: "(src) => { document.body.append(Object.assign(document.createElement('iframe'), {src})) }",
        }.items():
            with page.expect_response(url, timeout=PATIENCE) as answer:
                page.evaluate(script, url)
            assert answer.value.status == 403
    assert context.request.get(address, headers={"Host": "rebound.invalid"}).status == 403
    assert sorted(folder.iterdir()) == before

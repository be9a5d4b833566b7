"""From a turn of a knob to the redrawn trace, in Chromium: alone, and with ten trainees at their benches.

    python benchmarks/trainer.py

The other nine are pages too. Each asks for five frames a second and turns a knob once a second, but throws away what
it gets: in a class they would be drawn on nine other computers.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import Browser, Page, sync_playwright

TRAINEES, TURNS, TARGET = 10, 60, 100.0
FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"

_TURN = """(up) => document.querySelector('[role=spinbutton][aria-label=Scale]')
    .dispatchEvent(new KeyboardEvent('keydown', {key: up ? 'ArrowUp' : 'ArrowDown'}))"""
# The canvas's label is set as it is painted, and the animation frame after that puts it on the display.
_TIMED = f"""(up) => new Promise((done) => {{
    const canvas = document.querySelector('canvas'), scale = () => canvas.ariaLabel.split(',')[0], before = scale();
    const start = performance.now(), watcher = new MutationObserver(() => {{
        if (scale() === before) return;
        watcher.disconnect();
        requestAnimationFrame(() => done(performance.now() - start));
    }});
    watcher.observe(canvas, {{attributeFilter: ['aria-label']}});
    ({_TURN})(up);
}})"""
_UNSEEN = f"""() => {{
    const screen = getElement(Number(document.querySelector('.graticule').id.slice(1)));
    for (const message of ['update', 'run_javascript']) window.socket.off(message);
    document.body.style.display = 'none';
    let turns = 0;
    setInterval(() => screen.$emit('tick'), 200);
    setInterval(() => ({_TURN})(turns++ % 2), 1000);
}}"""


def sit_down(browser: Browser, address: str, name: str) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.context.request.post(f"{address}sign-in", form={"name": name})
    page.goto(f"{address}lesson/pulse-calibration")
    page.wait_for_selector("canvas[aria-label]")
    page.get_by_label("SCPI command").fill(":CHAN1:OFFS 125 mV;:ACQ:AVER ON;COUN 512")
    page.keyboard.press("Enter")
    page.wait_for_selector("canvas[aria-label*='512 averages']")
    return page


def delays(page: Page) -> list[float]:
    """In milliseconds, sorted."""
    found = []
    for turn in range(TURNS):
        page.wait_for_timeout(100 + 37 * (turn % 7))  # so that turns fall anywhere between live frames
        found.append(page.evaluate(_TIMED, turn % 2 == 1))
    return sorted(found)


def main() -> None:
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        sys.exit("There is no chromium on PATH.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [sys.executable, "-m", "simlab", "train", "--no-browser", "--port", "0", "--progress", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                assert server.stdout
                address = server.stdout.readline().split()[-1]
                browser = playwright.chromium.launch(executable_path=chromium, args=[*FLAGS.split(), "--disable-sync"])
                page = sit_down(browser, address, "Timed")
                alone = delays(page)
                for number in range(1, TRAINEES):
                    sit_down(browser, address, f"Trainee {number}").evaluate(_UNSEEN)
                together = delays(page)
            finally:
                server.terminate()
    for label, found in (("alone", alone), (f"{TRAINEES} trainees", together)):
        median = statistics.median(found)
        print(
            f"{label:12} median {median:5.1f} ms, 95th percentile {found[int(0.95 * TURNS) - 1]:5.1f} ms, "
            f"slowest {found[-1]:5.1f} ms; target {TARGET:.0f} ms; {median / statistics.median(alone):.2f} × alone"
        )


if __name__ == "__main__":
    main()

"""A script's time is the bench's."""

import pytest

METER = "import pyvisa\nmeter = pyvisa.ResourceManager().open_resource('GPIB::23')\n"
ELAPSED = "\nimport pyvisa\nprint(pyvisa.ResourceManager().open_resource('GPIB::1').query('SYST:ELAP?'))"

WAITS = [
    "import time; time.sleep(7200)",
    "from time import sleep as pause; pause(7200)",
    "from time import *; sleep(7200)",
    "import waiting",
    "from asyncio import *\nasync def both(): await gather(sleep(7200), sleep(3600))\nrun(both())",
    "import threading; threading.Event().wait(7200)",
    "import threading; timer = threading.Timer(7200, int); timer.start(); timer.join()",
    "import queue\ntry: queue.Queue().get(timeout=7200)\nexcept queue.Empty: pass",
    "import sched; s = sched.scheduler(); s.enter(7200, 1, int); s.run()",
    "import concurrent.futures as f, time; list(f.ThreadPoolExecutor(2).map(time.sleep, [3600] * 4))",
    "import time\nend = time.time() + 7200\nwhile time.time() < end: pass",
    "import time\nend = time.perf_counter() + 7200\nwhile time.perf_counter() < end: pass",
    "from datetime import *\nend = datetime.now() + timedelta(hours=2)\nwhile datetime.now() < end: pass",
]


@pytest.mark.parametrize("wait", WAITS)
def test_each_way_of_waiting_moves_the_bench(desk, wait):
    desk.write("waiting.py", "from time import sleep\nsleep(7200)")
    run = desk.run(f"{ELAPSED}\n{wait}\n{ELAPSED}")
    before, after = map(float, run.attempt.output.stdout.split())
    assert after - before == pytest.approx(7200, abs=0.6)
    assert run.trial.warnings == ()


def test_all_clocks_agree_and_never_stand_still(desk):
    source = """
        import datetime, logging, pickle, time
        class Timer:
            clock = time.monotonic
        def clocks():
            stamp = logging.makeLogRecord({}).created
            dates = datetime.datetime.now(), datetime.datetime.today(), datetime.datetime.utcnow()
            assert type(pickle.loads(pickle.dumps(dates[0]))) is datetime.datetime
            calendar = time.mktime(time.localtime()), time.mktime(time.strptime(time.strftime('%c')))
            plain = time.time(), Timer().clock(), time.clock(), time.time_ns() / 1e9, stamp
            return [*plain, *calendar, *(date.timestamp() for date in dates), datetime.date.today().toordinal() * 86400]
        before = clocks()
        time.sleep(86400)
        print(*(b - a for a, b in zip(before, clocks())), 1 / (time.time() - time.time()) < 0)
    """
    *differences, moves = desk.printed(source)[0].split()
    assert (list(map(float, differences)), moves) == (pytest.approx([86400] * 11, abs=0.01), "True")


LOG = "log.append(meter.query('READ?')); time.sleep(9.6)"
LOGGERS = {
    "catches Ctrl-C": f"try:\n    while True: {LOG}\nexcept KeyboardInterrupt:\n    sys.exit(1)",
    "does not": f"while True: {LOG}",
    "handles it": f"import signal as s\nend = []\ns.signal(s.SIGINT, lambda *_: end.append(1))\nwhile not end: {LOG}",
    "has a thread": f"import threading\ndef work():\n    while True: {LOG}\nthreading.Thread(target=work).start()",
    "never sleeps": "meter.write('TRIG:DEL 9.6')\nwhile True: log.append(meter.query('READ?'))",
}


@pytest.mark.parametrize("habit", LOGGERS)
def test_a_logger_gets_ctrl_c_and_its_results_count(desk, habit):
    source = f"import atexit, sys, time\n{METER}log = []\natexit.register(lambda: print(len(log)))\n{LOGGERS[habit]}"
    run = desk.run(source, stop_after="595 s", results={"offset_2": {"variable": "log", "take": "mean"}})
    assert (run.attempt.output.stdout, run.trial.warnings) == ("60\n", ())
    assert run.trial.results["offset_2"].value == pytest.approx(1, abs=0.03)


def test_a_logger_that_swallows_ctrl_c_is_killed(desk):
    source = f"""import time\n{METER}
def read():
    try:
        time.sleep(10)
        return meter.query('READ?')
    except:
        return None
while True:
    try:
        print('V', read() or 1)
    except:
        pass
"""
    run = desk.run(source, stop_after="1 min", results={"offset_2": "V {value}"})
    assert "was killed" in run.trial.warnings[0]
    assert run.trial.results["offset_2"].value == pytest.approx(1, abs=0.03)


def test_without_stop_after_a_logger_is_stopped_with_a_warning(desk):
    run = desk.run("import time\nwhile True:\n    time.sleep(3600)")
    assert (run.attempt.output.activity.seconds, "stop_after" in run.trial.warnings[0]) == (7 * 86400, True)


def test_a_loop_of_queries_that_take_no_time_ends(desk):
    source = METER + "import time\nend = time.time() + 5\nwhile time.time() < end:\n    meter.query('*OPC?')"
    assert desk.run(source).attempt.output.activity.seconds == pytest.approx(5, abs=0.1)


def test_threads_take_turns_in_the_same_order_each_time(desk):
    source = """
        import threading, time
        lock, order = threading.Lock(), []
        def work(name, period):
            for _ in range(3):
                with lock:
                    time.sleep(1)
                    order.append(name)
                time.sleep(period)
        threads = [threading.Thread(target=work, args=pair) for pair in (('a', 10), ('b', 3))]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
        print(''.join(order), round(time.monotonic()))
    """
    assert desk.printed(source) == ["abbbaa 33"]

"""A script runs as under `python FILE.py`, in a folder and an interpreter that are fresh in each world."""

import os
from pathlib import Path

import psutil
import pytest

import simlab

METER = "import pyvisa\nmeter = pyvisa.ResourceManager().open_resource('GPIB::23')\n"


def test_it_has_its_name_arguments_siblings_and_data(desk):
    desk.write("statistics.py", "mean = 'mine'")
    desk.write("tools/deep.py", "from . import deeper\nname = deeper.name")
    desk.write("tools/deeper.py", "name = 'deep'")
    desk.write("../common/far.py", "name = 'far'")
    desk.write("data/gain.txt", "1.5")
    source = r"""
        import glob, importlib, os, pathlib, statistics, sys
        sys.path.append(os.path.join(os.path.dirname(__file__), '..', 'common'))
        import far
        if __name__ == '__main__':
            print(sys.argv, statistics.mean, importlib.import_module('tools.deep').name, far.name)
            print(open('data\\gain.txt').read(), (pathlib.Path(__file__).parent / 'data/gain.txt').read_text())
            print([os.path.basename(name) for name in glob.glob('../common/*.py')])
    """
    expected = ["['measure.py', '--serial', '042'] mine deep far", "1.5 1.5", "['far.py']"]
    assert desk.printed(source, arguments=["--serial", "042"]) == expected
    (desk.folder / "statistics.py").unlink()
    assert desk.printed("import statistics\nprint(statistics.mean([1, 3]))") == ["2"]


def test_whatever_path_it_writes_to_the_users_folder_stays_as_it_was(desk):
    for name in ("log.txt", "old.txt", "gone/file.txt", "../above.txt"):
        desk.write(name, "old\n")
    source = rf"""
        import contextlib, io, os, pathlib, shutil, sqlite3, tempfile
        import numpy as np
        print(sorted(os.listdir()), open('log.txt').read().split(), open('../above.txt').read().split())
        for name in ('log.txt', {str(desk.folder / "log.txt")!r}, os.path.join(os.path.dirname(__file__), 'log.txt')):
            with open(name, 'a') as file:
                file.write('new\n')
        pathlib.Path('../above.txt').write_text('new')
        os.rename('old.txt', 'renamed.txt')
        shutil.rmtree({str(desk.folder / "gone")!r})
        os.makedirs('a/b')
        np.savetxt(r'C:\Data\Bench 1\x.csv' if os.name != 'nt' else 'x.csv', [1])
        sqlite3.connect({str(desk.folder / "x.db")!r}).execute('CREATE TABLE t (a)')
        np.savetxt({str(desk.folder / "saved.txt")!r}, [1, 2])
        assert np.loadtxt('saved.txt').tolist() == [1, 2]
        with contextlib.suppress(PermissionError):
            io.FileIO({str(desk.folder / "raw.txt")!r}, 'w')
        tempfile.NamedTemporaryFile(dir={str(desk.folder)!r}).close()
        never_closed = open('late.txt', 'w')
        never_closed.write('flushed')
        print(open('log.txt').read().split(), os.path.exists('old.txt'), os.path.exists('gone/file.txt'))
    """
    desk.job(source)
    before = desk.contents()
    first, second = (desk.run(source, seed=seed).attempt.output for seed in (1, 2))
    assert desk.contents() == before
    assert first.stdout == second.stdout
    assert first.stdout.splitlines()[1] == "['old', 'new', 'new', 'new'] False False"
    assert first.files["late.txt"] == b"flushed"


def test_a_large_folder_is_read_where_it_lies(desk):
    for number in range(60):
        desk.write(f"data/{number}.csv", str(number))
    source = """
        import glob, pathlib
        import numpy as np
        print(sum(np.loadtxt(name) for name in glob.glob('data/*.csv')), len(list(pathlib.Path().rglob('*.csv'))))
    """
    assert desk.printed(source) == ["1770.0 60"]


def test_no_state_passes_from_one_world_to_the_next(desk):
    desk.write("counter.py", "calls = []")
    source = """
        import builtins, decimal, logging, math, os, random, signal, sys, warnings
        import numpy as np
        import pyvisa
        import counter
        print(counter.calls, os.environ.get('LEAK'), hasattr(math, 'leak'), hasattr(builtins, 'leak'), len(sys.path))
        print(logging.root.handlers, np.get_printoptions()['precision'], np.geterr(), decimal.getcontext().prec)
        print(pyvisa.resources.MessageBasedResource.chunk_size, len(warnings.filters), signal.getsignal(signal.SIGTERM))
        print(random.random(), np.random.rand(), np.random.default_rng().random(), random.Random().random())
        counter.calls.append(1)
        os.environ['LEAK'] = math.leak = builtins.leak = '1'
        sys.path.append('more')
        logging.basicConfig()
        np.set_printoptions(precision=2)
        np.seterr(all='ignore')
        decimal.getcontext().prec = 3
        pyvisa.resources.MessageBasedResource.chunk_size += 1
        warnings.simplefilter('error')
        signal.signal(signal.SIGTERM, print)
    """
    first, other, again = (desk.printed(source, seed=seed) for seed in (1, 2, 1))
    assert (first, first[:3]) == (again, other[:3])
    assert first[3] != other[3]


def test_prompts_are_answered_and_move_cables(desk):
    source = f"""import getpass, os, sys\n{METER}
serial = input('Enter the SERIAL  number: ')
print('Take the lead off the multimeter')
input()
off = meter.query('READ?')
print('Now plug it in again, and set 2 V. ', end='')
sys.stdin.readline()
on = meter.query('READ?')
answers = [input('Again? '), input('Again? '), input('Again? '), getpass.getpass('Operator: '), input('Ready? ')]
os.system('pause')
print('RESULT', serial, round(float(off)), round(float(on)), answers)
"""
    prompts = [
        {"match": "serial number", "answer": "042"},
        {"match": "lead off", "disconnect": "dmm.in"},
        {"match": "plug it in", "connect": {"generator.out2": "dmm.in"}, "send": {"generator": "SOUR2:VOLT:OFFS 1"}},
        {"match": "again?", "answer": ["y", "n"], "wait": "10 min"},
        {"match": "operator", "answer": "me"},
        {"match": "any key"},
        {"match": "never asked", "disconnect": "scope.ch1"},
    ]
    run = desk.run(source, prompts=prompts)
    assert run.attempt.output.stdout.splitlines()[-1] == "RESULT 042 0 2 ['y', 'n', 'n', 'me', '']"
    assert run.attempt.output.activity.seconds == pytest.approx(1830, abs=2)
    assert [warning.split("'")[1] for warning in run.trial.warnings] == ["Ready?", "never asked"]


def test_its_own_warnings_are_told_from_those_of_the_harness(desk):
    for _ in range(2):
        trial = desk.run("import warnings\nwarnings.warn('too noisy')\ninput('Ready?')").trial
        assert (trial.flags, len(trial.warnings)) == (("too noisy",), 2)


def test_dialogs_are_prompts_and_destructors_still_find_the_working_folder(desk):
    source = """
        import time, tkinter as tk
        from tkinter import filedialog, messagebox
        tk.Tk().withdraw()
        class Report:
            name = filedialog.asksaveasfilename(title='Save as', defaultextension='.txt')
            def __del__(self):
                time.sleep(3600)
                open(self.name, 'w').write(str(messagebox.askyesno('Bench', 'Did it pass?')))
        report = Report()
    """
    run = desk.run(source, prompts=[{"match": "save as", "answer": "mine"}, {"match": "pass", "answer": "no"}])
    assert (run.attempt.output.files, (desk.folder / "mine.txt").exists()) == ({"mine.txt": b"False"}, False)


def test_a_menu_that_never_gets_its_answer_ends(desk):
    assert "kept asking" in desk.run("while input('Quit? ') != 'q': pass").trial.warnings[0]


@pytest.mark.slow
def test_plots_do_not_block_and_libraries_are_imported_once(desk):
    source = """
        import time
        import matplotlib
        matplotlib.use('TkAgg')
        import matplotlib.pyplot as plt
        print(id(plt), plt.get_fignums(), plt.rcParams['lines.linewidth'])
        plt.rcParams['lines.linewidth'] = 9
        plt.ion()
        plt.plot([1, 2])
        plt.pause(600)
        plt.savefig('plot.svg')
        plt.show(block=True)
        print(round(time.monotonic()))
    """
    first, second = (desk.run(source).attempt.output for _ in range(2))
    assert (first.stdout, first.stderr, list(first.files)) == (second.stdout, "", ["plot.svg"])
    assert first.stdout.split()[1:] == ["[]", "1.5", "600"]


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (measure.py, line 3)"),
        ("sys.exit(3)", "the script ended with exit status 3 (measure.py, line 3). Its last line: last words"),
        ("sys.exit('no signal')", "exit status 1: no signal"),
        ("os._exit(4)", "exit status 4"),
        pytest.param("while True: print('x' * 500)", "printed more than the limit", marks=pytest.mark.slow),
        ("sys.exit()", "printed no line like 'V = {value}'. The nearest is 'last words'"),
        (
            "while True: print('x' * 100_000)",
            "printed more than the limit of 32 MiB or a million lines (measure.py, line 3)",
        ),
        pytest.param(
            "while True: pass",
            "timed out after 2 s (see --timeout) (measure.py, line 3). Its last",
            marks=pytest.mark.slow,
        ),
        pytest.param("os.abort()", "(measure.py, line 3). Its last line: last words", marks=pytest.mark.slow),
    ],
)
def test_a_bad_end_is_one_failed_trial_with_its_own_last_words(desk, ending, said):
    source, timeout = f"import os, sys\nprint('last words')\n{ending}", 2 if "pass" in ending else None
    trial = desk.attempt(source, results={"offset_2": "V = {value}"}, timeout=timeout).trial
    assert said in trial.failure
    assert "simlab" not in trial.details.replace(str(desk.folder), "") or "abort" in ending
    assert desk.printed("print('next')") == ["next"]


def test_its_children_and_threads_end_with_it(desk):
    source = """
        import subprocess, sys, threading, time
        print(subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(60)']).pid)
        print(threading.active_count())
        threading.Thread(target=time.sleep, args=[1e6], daemon=True).start()
    """
    first, second = (desk.printed(source) for _ in range(2))
    assert (psutil.pid_exists(int(first[0])), first[1]) == (False, second[1])


def test_the_truth_is_of_the_bench_before_the_script_tidies_up(desk):
    source = f"{METER}print(meter.query('READ?'))\npyvisa.ResourceManager().open_resource('GPIB::10').write('*RST')"
    assert desk.run(source).trial.truth["offset_2"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("source", "program", "said"),
    [
        ("print 'old'", {}, "program.script: measure.py, line 1: this is Python 2"),
        ("", {"script": "absent.py"}, "line .*: program.script: there is no file"),
        ("", {"promts": []}, "did you mean 'prompts'"),
        ("", {"arguments": "--serial 42"}, r"expected a list, such as \[--serial, 42\]"),
        ("", {"prompts": [{"match": "a", "connect": {"generator.out3": "dmm.in"}}]}, "unknown output"),
        ("", {"prompts": [{"match": "a", "send": {"dmm": "NOSUCH"}}]}, "'NOSUCH' gives -113"),
        ("", {"results": {"offset_2": "V = {volts}"}}, "expected one {value}"),
        ("", {"results": {"offset_2": {"line": "{value}", "unit": "ps"}}}, "the measurand is in 'V'"),
        ("", {"results": {"offset_2": {"line": "{value}", "U": "3 ps"}}}, "expected a U such as"),
        ("", {"results": {"offset_2": {"variable": "v", "level": 95}}}, "write 0.95"),
        ("", {"results": {"offset_2": {"variable": "f()"}}}, "expected a name"),
        ("", {"stop_after": "soon"}, "expected a time"),
        ("", {"addresses": {"GPIB::10": "dmm"}}, "already the address of 'generator'"),
    ],
)
def test_a_bad_job_is_refused_before_it_runs(desk, source, program, said):
    with pytest.raises(simlab.ScenarioError, match=said):
        desk.attempt(source, **program)


@pytest.mark.skipif(os.name == "nt", reason="uses a shell script")
def test_a_command_gets_the_same_prompts_results_and_folder(desk):
    desk.write("results.csv", "name;value\nlevel;9,9\n")
    desk.write("ask.sh", 'printf "Serial number: "; read n; printf "Ready? "; read x; echo "level;0,$n" >> results.csv')
    results = {"offset_2": {"file": "results.csv", "row": "level", "value": "value", "U": "2 %"}}
    run = desk.run(command="sh ask.sh", prompts=[{"match": "serial", "answer": "51"}], results=results)
    assert (run.trial.results["offset_2"].value, run.trial.results["offset_2"].U) == pytest.approx((0.51, 0.0102))
    assert "'Ready?'" in run.trial.warnings[0]
    assert Path("results.csv").read_text() == "name;value\nlevel;9,9\n"

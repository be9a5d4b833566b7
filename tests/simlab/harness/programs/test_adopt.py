"""`simlab adopt` on scripts with the habits of real benches. Each job must run as it stands."""

from contextlib import nullcontext
from pathlib import Path

import pytest
import yaml

from simlab.harness.execution.single import run_once
from simlab.harness.trial.job import Job
from simlab.harness.trial.runner import Runner

EXAMPLES = Path(__file__).parents[4] / "examples" / "scripts"


@pytest.fixture
def adopt(desk, cli, worker, monkeypatch):
    """Gives the job, what the command said, and the job's trial."""
    monkeypatch.setattr("simlab.harness.adoption.adopt.closing", lambda _: nullcontext(worker))
    monkeypatch.chdir(desk.folder)

    def run(source, *more):
        desk.write("measure.py", source.read_text(encoding="utf-8") if isinstance(source, Path) else source)
        before = desk.contents()
        status, out, err = cli("adopt", "measure.py", "--out", "jobs/job.yaml", *more)
        assert (status, err) == (0, ""), out
        assert {path.name for path in desk.contents().keys() - before.keys()} == {"jobs", "job.yaml"}
        trial = run_once(Runner(Job("jobs/job.yaml")), 0, worker).trial
        assert trial.failure is None
        return yaml.safe_load(Path("jobs/job.yaml").read_text(encoding="utf-8")), " ".join(out.split()), trial

    return run


def assert_near_truth(trial, *names, within=0.03):
    assert {name: trial.results[name].value for name in names} == pytest.approx(
        {name: trial.truth[name] for name in names}, rel=within
    )


def test_prompts_and_a_printed_report(adopt):
    job, _, trial = adopt(EXAMPLES / "step_amplitude.py", "--from", "pulse", "--", "--scatter-only")
    assert (job["extends"], job["program"]["arguments"]) == ("pulse", ["--scatter-only"])
    assert job["program"]["prompts"][-1]["connect"] == {"dut.out": "scope.ch1"}
    assert job["program"]["results"] == {"amplitude": {"line": "Amplitude: {value} +/- {U} mV", "unit": "mV"}}
    assert_near_truth(trial, "amplitude")


@pytest.mark.slow
def test_two_sockets_and_a_table(adopt):
    job, _, trial = adopt(EXAMPLES / "rf_power.py")
    assert job["wiring"] == {"synth.out": "meter.in"}
    assert job["program"]["results"]["meter_power"]["U"] == "U95"
    assert_near_truth(trial, "meter_power", within=0.3)


def test_a_logger_with_commands_that_no_model_has(adopt):
    source = """
        import csv, time, pyvisa
        meter = pyvisa.ResourceManager().open_resource('ASRL/dev/ttyUSB0', baud_rate=9600)
        meter.write('CONF:VOLT:DC 10')
        meter.write('FROB:NICATE ON')
        count = int(meter.query('FROB:COUNT?'))
        time.sleep(7200)
        with open('logs/' + time.strftime('%Y%m%d-%H%M%S') + '.csv', 'w') as file:
            log = csv.writer(file)
            log.writerow(['time', 'volts'])
            while True:
                log.writerow([time.time(), float(meter.query('READ?'))])
    """
    job, said, trial = adopt(source)
    assert "No model accepts: - dmm: FROB:COUNT? - dmm: FROB:NICATE ON" in said
    assert "made-up" in said
    assert (job["instruments"]["dmm"]["model"], [each.command for each in trial.refused]) == (
        "dmm65",
        ["FROB:NICATE ON"],
    )
    assert_near_truth(trial, "dmm_voltage")


def test_a_script_that_searches_for_two_instruments_by_their_identities(adopt):
    source = """
        import sys, pyvisa
        rm, found = pyvisa.ResourceManager(), {}
        for name in rm.list_resources():
            identity = rm.open_resource(name).query('*IDN?')
            if '34401A' in identity: found['meter'] = rm.open_resource(name)
            if '33220A' in identity: found['source'] = rm.open_resource(name)
        if len(found) < 2:
            sys.exit('not found')
        for step in range(int(input('How many points? '))):
            found['source'].write(f'APPL:SIN {100 * (step + 1)},1.0,0')
            print(f"{100 * (step + 1)} Hz  {float(found['meter'].query('MEAS:VOLT:AC?')):.6f} Vrms")
        found['source'].write('OUTP OFF')
    """
    job, _, trial = adopt(source)
    assert job["wiring"] == {"generator.out1": "dmm.in"}
    assert_near_truth(trial, "dmm_ac_rms")


@pytest.mark.slow
def test_a_menu_an_alias_and_the_operators_address(adopt):
    source = """
        import visa
        rm = visa.ResourceManager()
        meter, oven = rm.open_resource('my_meter'), rm.open_resource('GPIB::1')
        while (choice := input('[m]easure or [q]uit: ')) != 'q':
            if choice == 'm':
                print('R =', float(meter.ask('MEAS:FRES?')), 'ohm at', float(oven.ask('KRDG? A')), 'K')
    """
    job, _, trial = adopt(source)
    assert job["program"]["prompts"][0]["answer"] == ["m", "q"]
    assert_near_truth(trial, "dmm_resistance", "chamber_temperature")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setup", "query", "instrument"),
    [
        (":AUToscale;:TRIGger:MODE EDGE;:WAVeform:UNSigned 0", ":MEASure:FREQuency? CHANnel3", "dso504"),
        ("AUTOSet EXECute;:MEASUrement:IMMed:SOUrce1 CH3;TYPe FREQuency", "HEADer OFF;:MEASU:IMM:VALue?", "dpo504"),
    ],
)
def test_an_oscilloscope_gets_its_makers_dialect_and_a_signal_on_its_channel(adopt, setup, query, instrument):
    source = f"""
        import vxi11
        scope = vxi11.Instrument('127.0.0.5')
        scope.write({setup!r})
        print('Frequency:', float(scope.ask({query!r})), 'Hz')
    """
    job, _, trial = adopt(source)
    assert (job["instruments"]["scope"]["model"], job["wiring"]) == (instrument, {"source.out1": "scope.ch3"})
    assert trial.refused == ()


def test_a_file_is_never_overwritten(cli):
    Path("measure.py").write_text("")
    Path("measure.yaml").write_text("mine")
    status, _, err = cli("adopt", "measure.py")
    assert (status, "never overwritten" in err, Path("measure.yaml").read_text()) == (2, True, "mine")

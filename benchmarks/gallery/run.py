"""Planted bugs against `simlab validate`: python benchmarks/gallery/run.py [WORD ...]

Each bug must be caught, or be immaterial on its bench, and the first finding should have the right cause. The words
choose the rows whose names have them. It takes about a quarter of an hour of one core.
"""

import argparse
import runpy
from functools import partial
from pathlib import Path
from typing import NamedTuple

import simlab

CODE = {
    bench: runpy.run_path(str(Path(__file__).with_name(f"{bench}_bugs.py"))) for bench in ("pulse", "scope", "noise")
}
SCENARIOS = {"pulse": "pulse", "scope": "scope-vertical", "noise": "noise-standard"}
ONE_OFFSET = ("settings.lowest_offset=10 kHz", "settings.highest_offset=10 kHz")
WARM_ROOM = ("head.model=sh3", "room.temperature=[24 °C, 27 °C]")
BIPOLAR = ("dut.baseline=-122 mV",)


class Case(NamedTuple):
    """`causes` are the right answers, each a cause and a fault. With none, the code should be valid."""

    code: str
    bug: str
    causes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    ranges: tuple[str, ...] = ()
    keywords: dict | None = None


BUDGET, METHOD = ("budget budget",), ("method method",)
CASES = [
    Case("pulse amplitude", ""),
    Case("pulse amplitude", "k = 1", BUDGET),
    Case("pulse amplitude", "shared terms over root n", (*BUDGET, "gain budget")),
    Case("pulse amplitude", "correlation ignored", (*BUDGET, "gain budget"), BIPOLAR),
    Case("pulse amplitude", "scatter alone", ("gain budget",)),
    Case("pulse amplitude", "gain not corrected", ("gain missing-correction",)),
    Case("pulse amplitude", "gain multiplied", ("gain wrong-sign",)),
    Case("pulse amplitude", "gain applied twice", ("gain wrong-size",)),
    Case("pulse amplitude", "temperature term added", ("thermal wrong-sign",), WARM_ROOM),
    Case("pulse amplitude", "skipped warm-up", ("thermal",), WARM_ROOM[:1]),
    Case("pulse amplitude", "window reaches the edge", METHOD),
    Case("pulse amplitude", "peak for the high state", METHOD),
    Case("pulse amplitude", "millivolts", METHOD),
    Case("pulse amplitude", "fixed range", ("dut.amplitude",), ranges=("dut.amplitude=200mV..340mV",)),
    Case("pulse amplitude", "stale buffer", ("gross-error",)),
    Case("pulse duration", "no deconvolution", ("response",)),
    Case("pulse duration", "no timebase correction", ("timebase",), ("scope.timebase_slope.sigma=3 %",)),
    Case("pulse duration", "degrees as radians", ("response wrong-size",)),
    Case("pulse duration", "time axis off by one"),
    Case("scope gain", ""),
    Case("scope gain", "correction's sign", ("gain wrong-sign",)),
    Case("scope gain", "correction as per cent", ("gain wrong-size",)),
    Case("scope gain", "certificate's u forgotten", ("gain budget",)),
    Case("scope gain", "s over n", ("switch budget",), ("scope.switch_repeatability=0.4 %",)),
    Case("scope gain", "error's sign", METHOD),
    Case("scope gain_from_sine", "half-width as u"),
    Case("scope gain_from_sine", "half-width over root 12", (*BUDGET, "gain budget")),
    Case("scope frequency", "time axis off by one", METHOD),
    Case("scope frequency", "edges counted for periods", METHOD),
    Case("noise level", ""),
    Case("noise level", "20 log", METHOD),
    Case("noise level", "both sidebands", METHOD),
    Case("noise level", "no window", ("scalloping",)),
    Case("noise level", "floor not subtracted", ("noise",), keywords={"attenuation": 55}),
    Case("noise level", "transport forgotten", ("shipping",)),
    Case("noise level", "fraction as decibels", BUDGET),
    Case("noise level", "shared terms over root n", BUDGET),
]


def validate(case, **options):
    bench, function = case.code.split()
    procedure = partial(CODE[bench][function], bug=case.bug, **(case.keywords or {}))
    changes = (*case.changes, *(ONE_OFFSET if bench == "noise" else ()))
    options = {"quick": not case.causes, **options}
    return simlab.validate(SCENARIOS[bench], procedure=procedure, set=changes, ranges=case.ranges, **options)


def is_right(case, validation):
    if not case.causes or not validation.findings:
        return bool(validation.valid) and not case.causes
    first = validation.findings[0]
    return not {first.kind, first.cause, f"{first.cause} {first.fault}"}.isdisjoint(case.causes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    chosen, right = parser.parse_args(), []
    for case in CASES:
        name = f"{case.code}: {case.bug or 'sound'}"
        if chosen.words and not any(word in name for word in chosen.words):
            continue
        validation = validate(case, seed=chosen.seed, workers=chosen.workers)
        right.append(is_right(case, validation))
        (test,) = validation.tests.values()
        verdict = {True: "valid", False: "caught", None: "undecided"}[validation.valid]
        print(
            f"{'ok   ' if right[-1] else 'WRONG'} {name}: {verdict} in {validation.trials} trials, {test.coverage:.1%}"
        )
        for finding in validation.findings[:1]:
            print(f"      {finding.kind}, {finding.cause}, {finding.fault}: {finding.sentence}", flush=True)
    print(f"{sum(right)} of {len(right)} are right.")


if __name__ == "__main__":
    main()

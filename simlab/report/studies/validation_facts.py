"""What a validation was of: the code, the software, the bench and its figures."""

import hashlib
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from calcore.report.page import Facts
from calcore.report.tables import Table
from simlab.bench.config.datasheet import find_sheet
from simlab.bench.config.scenario import OPERATOR, Scenario
from simlab.devices.figures import Figure, Tolerance, Variant, figures_of
from simlab.harness.execution.provenance import identity
from simlab.harness.studies.validation.ranges import DIFFERENCES, tolerance_of, written
from simlab.harness.studies.validation.result import Validation
from simlab.harness.studies.validation.study import Validator
from simlab.harness.trial.job import shell_command
from simlab.harness.trial.runner import Runner
from simlab.report.files import software


def code_name(runner: Runner) -> str:
    words = runner.job.arguments()
    for flag in ("--procedure", "--estimator", "--script", "--command"):
        if flag in words:
            return words[words.index(flag) + 1]
    if program := runner.scenario.program:
        return str(program.get("script") or program.get("command"))
    own = runner.scenario.procedure or "calcore.analyze"
    return own if ":" in own else f"{own} (built in), by the {runner.job.method} method"


def subject_facts(validator: Validator, validation: Validation) -> Facts:
    runner = validator.design.central
    digests, libraries = identity(runner, validator.seed), ("numpy", "scipy", "GTC", "PyVISA")
    settings = runner.scenario.resolved_settings if runner.runs_own_procedure else runner.scenario.settings
    changes = shell_command(list(validator.design.job.changes)) or "none"
    return Facts(
        [
            ("Code", code_name(runner)),
            ("Scenario", f"{runner.scenario.name}: {runner.scenario.title}".removesuffix(": ")),
            ("Changes to it", changes),
            ("Settings", ", ".join(f"{key} = {_setting(value)}" for key, value in settings.items()) or "none"),
            ("Effects off", ", ".join(sorted(runner.scenario.off)) or "none"),
            ("Bench digest", digests["the bench"]),
            ("Software", f"{software()}, source digest {digests['simlab itself']}"),
            (
                "Libraries",
                ", ".join([f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in libraries)]),
            ),
            ("Worlds", f"the first {validation.trials} of seed {validator.seed}"),
            ("To repeat it", validation.command),
        ]
    )


def _setting(value: object) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_setting, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value) or "none"


def source_table(runner: Runner) -> Table | None:
    """The hash of each file of the code under test."""
    hashes = {}
    for file, (name, _) in runner.files.items():
        with suppress(OSError):  # a function's files are hashed as they were loaded
            hashes[name] = hashlib.sha256(runner.contents.get(file) or Path(file).read_bytes()).hexdigest()
    if (path := Path(runner.job.scenario)).is_file():
        hashes[path.as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
    return Table("Source files", ["File", "SHA-256"], [list(row) for row in hashes.items()]) if hashes else None


def bench_table(scenario: Scenario) -> Table:
    rows = [[role, item.spec.model, item.kind.kind] for role, item in scenario.instruments.items() if role != OPERATOR]
    cables = ", ".join(f"{output} → {into}" for output, into in scenario.wiring)
    return Table(
        "Simulated bench", ["Role", "Model", "Kind"], rows, f"Wiring at the start: {cables}." if cables else ""
    )


def spread_text(figure: Figure | Variant, tolerance: Tolerance) -> str:
    """Such as "100 %, σ = 0.5 %, certified to 0.15 %"."""
    if isinstance(figure, Variant):
        return ", ".join(tolerance.choices)

    def size(value: float) -> str:
        return written(value, DIFFERENCES.get(figure.unit, figure.unit), 4)

    low, high = (written(tolerance.value + side * tolerance.half_width, figure.unit, 4) for side in (-1, 1))
    parts = [f"{low} to {high}" if tolerance.half_width else low]
    parts += ["uniform in the logarithm"] if tolerance.logarithmic else []
    parts += [f"σ = {size(tolerance.sigma)}"] if tolerance.sigma else []
    parts += [f"certified to {size(tolerance.certified)}"] if tolerance.certified else []
    parts += [f"understated {tolerance.understated:g} times"] if tolerance.understated != 1 else []
    return ", ".join(parts)


def range_table(validator: Validator) -> Table:
    """What was claimed, and the circumstances that the worlds vary."""
    scenario, rows = validator.design.central.scenario, []
    for factor in sorted(validator.design.factors, key=lambda factor: factor.rivals):
        role, _, name = factor.key.partition(".")
        if factor.choices:
            rows.append([factor.key, ", ".join(factor.choices), "claimed" if factor.claimed else "the scenario's"])
        elif factor.claimed or (factor.condition and role in validator.design.main_roles):
            text = spread_text(getattr(scenario.instruments[role].kind, name), tolerance_of(scenario, factor.key))
            rows.append([factor.key, text, "claimed" if factor.claimed else "the scenario's"])
    note = "Nothing is shown about the code outside these ranges, nor at other values of the figures that do not vary."
    return Table("Conditions", ["Figure or setting", "Drawn from", "Range"], rows, note)


def assumed_table(scenario: Scenario, validation: Validation) -> Table:
    """The figures that no publication or measurement backs, those with the narrowest margins first."""
    narrowest: dict[str, float] = {}
    for margin in validation.margins:
        narrowest.setdefault(margin.input, margin.factor)
    rows, backed = [], 0
    for role, item in scenario.instruments.items():
        given = scenario.document.data["instruments"][role]
        if "model" not in given:
            continue
        sources = find_sheet(given["model"], Path(), scenario.document, ("instruments", role, "model")).sources
        for name, figure in figures_of(item.kind).items():
            if not isinstance(figure, Figure | Variant) or (name not in sources and name not in given):
                continue
            if any(text.partition("=")[0].strip() == f"{role}.{name}" for text in validation.ranges):
                continue
            own = given.get(name)
            cited = isinstance(own, dict) and (own.get("published") or own.get("measured"))
            if cited or (own is None and sources[name]):
                backed += 1
            else:
                rows.append([f"{role}.{name}", spread_text(figure, item.spec.figures[name])])
    rows.sort(key=lambda row: narrowest.get(row[0], float("inf")))
    rows = [[key, text, f"{narrowest[key]:g}" if key in narrowest else ""] for key, text in rows]
    note = (
        "A margin is the narrowest over all measurands. "
        f"Figures that are published or measured, and not listed: {backed}."
    )
    return Table("", ["Figure", "Assumed", ">Margin"], rows, note)

"""The report on what causes the errors."""

from collections.abc import Sequence
from pathlib import Path

from calcore.report.page import Section
from calcore.report.plots import BLACK, BLUE, GREY, RED, Plot, plot
from simlab.harness.statistics.outcome import failure_lines, verdict_table
from simlab.harness.studies.explain import Explanation, baseline_lines, share_table, shown_shares
from simlab.harness.trial.runner import Runner
from simlab.report.studies.campaign import PAGE, RESULT, warning_lines, write_report

FILES = RESULT, PAGE

_MOST_PANELS = 12
_MOST_BARS = 5


def share_plot(explanation: Explanation, names: Sequence[str]) -> Plot | None:
    """For each measurand, the largest shares as bars."""
    if not names:
        return None
    caption = (
        "The share of the squared error that goes when each effect is switched off, with its standard uncertainty. "
        "Red marks the cause of an overconfident result."
    )
    with plot(caption, min(len(names), _MOST_PANELS), height=1.9) as drawing:
        for axes, name in zip(drawing.axes, names, strict=False):
            diagnosis = explanation.measurands[name]
            effects = [share for share in shown_shares(diagnosis) if share not in diagnosis.remainder]
            bars = [*effects[:_MOST_BARS], *diagnosis.remainder][::-1]
            colours = [RED if bar.effect == diagnosis.cause else BLUE if bar in effects else GREY for bar in bars]
            shares, doubts = [100 * bar.share for bar in bars], [100 * min(bar.u_share, 10) for bar in bars]
            axes.barh(range(len(bars)), shares, xerr=doubts, color=colours, error_kw={"ecolor": BLACK, "lw": 0.9})
            axes.set_yticks(range(len(bars)), [bar.effect for bar in bars])
            axes.set(title=f"{name}: {diagnosis.measurand.verdict or 'no interval'}", xlabel="share, %")
            axes.grid(axis="y", visible=False)
    return drawing


def write_explanation(folder: Path, runner: Runner, explanation: Explanation, names: Sequence[str]) -> Path:
    """Gives the page's path. `names` are the measurands to show, the most telling first."""
    outcome, diagnoses = explanation.outcome, explanation.measurands
    sections = [
        Section("What causes the error?", [*(diagnoses[n].sentence for n in names), share_plot(explanation, names)]),
        Section("What changed since the baseline?", baseline_lines(explanation)),
        Section("Verdicts", [verdict_table(outcome), *failure_lines(outcome)]),
        Section("Shares", [share_table(name, diagnoses[name]) for name in names]),
    ]
    words = ["explain", *runner.job.arguments()]
    return write_report(folder, runner, words, outcome, explanation.to_json(), warning_lines(outcome), sections)

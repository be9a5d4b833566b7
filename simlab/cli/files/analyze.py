"""`simlab analyze`."""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from calcore.errors import InputError
from simlab.cli import options
from simlab.cli.writing import written
from simlab.errors import unknown

if TYPE_CHECKING:
    from simlab.report.waveforms.analysis import FileAnalysis

Text = str | None
_MAIN_BUDGETS = ("amplitude", "impulse_amplitude", "transition_duration", "pulse_duration")
_LEAST_SHARE = 0.001


def _flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, show_default=False)


def command(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="Several files are repeats of one signal. A folder or a quoted pattern gives a table of its files.",
        ),
    ],
    each: Annotated[bool, Option("--each", help="Analyse each file on its own, and make one table.")] = False,
    channel: Annotated[Text, _flag("NAME", "The channel's name or number. [default: the first]", "--channel")] = None,
    method: options.Method = "rigorous",
    levels: Annotated[
        Text, _flag("METHOD|LOW:HIGH", "settled, histogram, shorth, peak, endpoints, or such as 0V:3.3V.", "--levels")
    ] = None,
    bins: Annotated[int | None, _flag("N", "Of the histogram. [default: 100]", "--bins")] = None,
    kind: Annotated[
        Text, _flag("transition|impulse", "Read the waveform as this, whatever its shape.", "--kind")
    ] = None,
    transition: Annotated[int | None, _flag("N", "Which complete transition or impulse.", "--transition")] = None,
    polarity: Annotated[Text, _flag("rising|falling", "Count only these transitions.", "--polarity")] = None,
    percentages: Annotated[
        list[str] | None,
        _flag("LOW:HIGH", "A further transition duration, such as 30:70. Repeatable.", "--percentages"),
    ] = None,
    pulse_percentage: Annotated[Text, _flag("PERCENT", "Where pulses are timed. [default: 50]")] = None,
    boundary: Annotated[
        Text, _flag("SIZE", "From a level to its boundaries, in % or V. [default: 2]", "--boundary")
    ] = None,
    boundary_method: Annotated[Text, _flag("amplitude|level|fixed", "What --boundary is a percentage of.")] = None,
    region: Annotated[
        Text, _flag("N", "Transition durations in an aberration region. [default: 3]", "--region")
    ] = None,
    settling_interval: Annotated[Text, _flag("START:END", "For the settling error, from the 50 % instant.")] = None,
    epoch: Annotated[Text, _flag("START:END", "Use only this part of the record, such as 1ns:5ns.", "--epoch")] = None,
    resolution: Annotated[
        Text, _flag("VOLTS", "The converter's step. [default: from the data]", "--resolution")
    ] = None,
    confidence: Annotated[Text, _flag("LEVEL", "Of the intervals. [default: 95%]", "--confidence")] = None,
    gain: Annotated[Text, _flag("U", "Standard uncertainty of the instrument's gain, such as 0.15%.", "--gain")] = None,
    offset: Annotated[Text, _flag("U", "The same of its offset, such as 1mV.", "--offset")] = None,
    timebase: Annotated[Text, _flag("U", "The same of its time scale, such as 0.01%.", "--timebase")] = None,
    timing: Annotated[Text, _flag("U", "The same of a single instant, such as 0.2ps.", "--timing")] = None,
    synchronisation: Annotated[Text, _flag("U", "The same of a record's time origin.", "--synchronisation")] = None,
    aberration: Annotated[Text, _flag("U", "The same of its own aberrations, such as 1%.", "--aberration")] = None,
    adc_errors: Annotated[Path | None, _flag("FILE", "Correct for this table of the converter's errors.")] = None,
    adc_correlation: Annotated[Text, _flag("none|full", "Of that table's uncertainties. [default: none]")] = None,
    response_duration: Annotated[Text, _flag("TIME", "The instrument's 10-90 % duration, to correct for.")] = None,
    response_u: Annotated[Text, _flag("U", "The standard uncertainty of that duration.")] = None,
    response: Annotated[
        Path | None,
        _flag("FILE", "Deconvolve this first: a table, Touchstone, certificate, step or impulse.", "--response"),
    ] = None,
    response_parameter: Annotated[Text, _flag("SIJ", "Which of a Touchstone file. [default: S21]")] = None,
    response_correlation: Annotated[
        Text, _flag("full|none", "Of a table's errors across frequency. [default: full]")
    ] = None,
    shape: Annotated[
        Text, _flag("NAME", "low-pass, gaussian, tikhonov or curvature. [default: auto]", "--filter")
    ] = None,
    cutoff: Annotated[
        Text, _flag("FREQUENCY", "Where that filter passes half. [default: automatic]", "--cutoff")
    ] = None,
    delay_from: Annotated[Path | None, _flag("FILE", "Also give the delay after the waveform in this file.")] = None,
    delay_channel: Annotated[Text, _flag("NAME", "Also give the delay after this channel.")] = None,
    interval: Annotated[Text, _flag("TIME", "The time between samples, in place of the file's.", "--interval")] = None,
    time_unit: Annotated[Text, _flag("UNIT", "The unit of the time column, such as ns.")] = None,
    time_column: Annotated[Text, _flag("NAME", "The name or number of the time column.")] = None,
    segment: Annotated[
        Text, _flag("N|all", "Which of several records in one file. [default: all, as repeats]", "--segment")
    ] = None,
    sheet: Annotated[Text, _flag("NAME", "The sheet of a workbook.", "--sheet")] = None,
    decimal: Annotated[Text, _flag("MARK", "The decimal mark, . or ,", "--decimal")] = None,
    encoding: Annotated[Text, _flag("NAME", "The text encoding, such as cp1251.", "--encoding")] = None,
    budgets: Annotated[list[str] | None, _flag("NAME", "Show this result's budget. Repeatable.", "--budget")] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Measure the waveform parameters of oscilloscope files, with their uncertainties (IEC 62754)."""
    from calcore.formats.response import read_response
    from calcore.waveform import Instrument
    from calcore.waveform.analysis import make_options
    from simlab.report.waveforms.analysis import analyze_files
    from simlab.report.waveforms.deconvolution import deconvolve_files
    from simlab.report.waveforms.summary import is_collection

    terms = {
        "gain": _quantity("--gain", gain, "1"),
        "offset": _quantity("--offset", offset, "V"),
        "timebase": _quantity("--timebase", timebase, "1"),
        "timing": _quantity("--timing", timing, "s"),
        "synchronisation": _quantity("--synchronisation", synchronisation, "s"),
        "aberration": _quantity("--aberration", aberration, "%"),
        "response": _quantity("--response-duration", response_duration, "s"),
        "response_u": _quantity("--response-u", response_u, "s"),
    }
    if boundary_method is None and boundary is not None and boundary.strip().endswith("V"):
        boundary_method = "fixed"
    settings = {
        "method": method,
        "levels": _pair("--levels", levels, "V") if levels and ":" in levels else levels,
        "bins": bins,
        "kind": kind,
        "transition": transition,
        "polarity": polarity,
        "percentages": [_pair("--percentages", pair, "%") for pair in percentages or ()],
        "pulse_percentage": _quantity("--pulse-percentage", pulse_percentage, "%"),
        "boundary": _quantity("--boundary", boundary, "V" if boundary_method == "fixed" else "%"),
        "boundary_method": boundary_method,
        "region": _quantity("--region", region, "1"),
        "settling_interval": _pair("--settling-interval", settling_interval, "s"),
        "epoch": _pair("--epoch", epoch, "s"),
        "resolution": _quantity("--resolution", resolution, "V"),
        "confidence": _quantity("--confidence", confidence, "1"),
        "instrument": Instrument(**terms) if any(term is not None for term in terms.values()) else None,
        "adc_errors": _adc_errors(adc_errors, adc_correlation, decimal, encoding),
    }
    reading = {
        "channel": channel,
        "interval": interval,
        "time_unit": time_unit,
        "time_column": time_column,
        "segment": _segment(segment),
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    chosen = {name: value for name, value in settings.items() if value is not None}
    make_options(chosen["method"], {name: value for name, value in chosen.items() if name != "method"})
    delayed = bool(delay_from or delay_channel)
    _check_deconvolution(response, (response_parameter, response_correlation, shape, cutoff), delayed)
    correlation: Any = response_correlation or "full"
    known = read_response(response, parameter=response_parameter, correlation=correlation) if response else None
    hertz = _quantity("--cutoff", cutoff, "Hz")

    def analyze(*paths: Path) -> "FileAnalysis":
        if known is not None:
            return deconvolve_files(paths, reading, chosen, known, shape or "auto", hertz)
        reference = (delay_from or paths[0], delay_channel or channel) if delayed else None
        return analyze_files(paths, reading, chosen, reference)

    if not (each or any(map(is_collection, files))):
        _report(analyze(*files), response, budgets or [], out, as_json)
    elif budgets:
        raise InputError("--budget is for one waveform. The budgets of many files are in their --json")
    else:
        _summarise(files, analyze, out, as_json)


def _report(done: "FileAnalysis", response: Path | None, budgets: list[str], out: Path | None, as_json: bool) -> None:
    from calcore.report.tables import budget_table
    from simlab.cli.terminal import show, warn
    from simlab.report.files import claim_folder, json_text
    from simlab.report.waveforms import deconvolution
    from simlab.report.waveforms.analysis import FILES, result_tables, write_analysis

    if response and isinstance(done, deconvolution.DeconvolvedAnalysis):
        print(f"Deconvolved with {response.name}. Filter: {done.filter}.", file=sys.stderr)
    for name in budgets:
        if name not in done.results:
            raise InputError(f"--budget: {unknown('result', name, done.results)}")
    page = None
    if out:
        claim_folder(out, (*FILES, *(deconvolution.FILES if response else ())))
        if isinstance(done, deconvolution.DeconvolvedAnalysis):
            written(deconvolution.write_deconvolution, out, done)
        page = written(write_analysis, out, done)
    if as_json:
        print(json_text(done.to_json()))
    else:
        for name in budgets or [name for name in _MAIN_BUDGETS if name in done.results]:
            show(budget_table(name, done.results[name], _LEAST_SHARE))
        for table in reversed(result_tables(done)):  # what matters most ends up nearest the prompt
            show(table)
        print(*done.what_was_measured, sep="\n", flush=True)
    warn(done.warnings)
    if page:
        print(f"Report: {page}", file=sys.stderr if as_json else sys.stdout)


def _summarise(files: list[Path], analyze: Callable[[Path], "FileAnalysis"], out: Path | None, as_json: bool) -> None:
    """Exits with 1 if some files failed, and with 2 if all did."""
    from simlab.cli.terminal import progress, show, warn
    from simlab.report.files import claim_folder, json_text
    from simlab.report.waveforms import summary

    paths, others = summary.find_files(files)
    table_only = out is not None and out.suffix.lower() == ".csv"
    if out:
        claim_folder(*((out.parent, [out.name]) if table_only else (out, summary.FILES)))
    rows, reported = [], time.monotonic()
    with progress("Analysing", len(paths)) as advance:
        for row in summary.analyze_each(paths, analyze):
            rows.append(row)
            advance(1)
            if not sys.stderr.isatty() and (time.monotonic() > reported + 2 or len(rows) == len(paths)):  # for a log
                print(f"Analysed {len(rows)} of {len(paths)} files", file=sys.stderr, flush=True)
                reported = time.monotonic()

    def save(place: Path) -> Path:
        (summary.write_table if table_only else summary.write_summary)(place, rows)
        return place if table_only else place / summary.TABLE

    table = written(save, out) if out else None
    warn(summary.summary_warnings(rows))
    if others:
        warn([f"{len(others)} pictures, settings or reports were passed over, such as {others[0].name}."])
    if as_json:
        print(json_text(summary.summary_json(rows)))
    else:
        show(summary.summary_table(rows))
    if table:
        print(f"Table: {table}", file=sys.stderr if as_json else sys.stdout)
    if failed := sum(bool(row.error) for row in rows):
        raise Exit(2 if failed == len(rows) else 1)


def _segment(text: Text) -> int | str | None:
    if text is None or text == "all":
        return text
    try:
        return int(text)
    except ValueError:
        raise InputError(f"--segment takes a number from 1, or all, not {text!r}") from None


def _adc_errors(path: Path | None, correlation: Any, decimal: Text, encoding: Text) -> Any:
    from calcore.formats import read_adc_errors

    if path is None and correlation:
        raise InputError("--adc-correlation needs --adc-errors FILE")
    return path and read_adc_errors(path, correlation=correlation or "none", decimal=decimal, encoding=encoding)


def _check_deconvolution(response: Path | None, choices: tuple[Text, ...], delay: bool) -> None:
    if response is None and any(choices):
        raise InputError("--filter, --cutoff, --response-parameter and --response-correlation need --response FILE")
    if response and delay:
        raise InputError("a delay is not measured through --response: deconvolve each file with --out, and use those")


def _quantity(flag: str, text: Text, unit: str) -> float | None:
    """A percentage comes back as the number of percent."""
    from simlab.quantities import parse_quantity

    if text is None:
        return None
    try:
        return parse_quantity(text.strip().removesuffix("%"), "1") if unit == "%" else parse_quantity(text, unit)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _pair(flag: str, text: Text, unit: str) -> tuple[float | None, ...] | None:
    if text is None:
        return None
    parts = re.split("[:,-]" if unit == "%" else ":", text)
    if len(parts) != 2:
        raise InputError(f"{flag}: expected two values with a colon between them, not {text!r}")
    return tuple(_quantity(flag, part, unit) for part in parts)

"""`simlab analyze`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from calcore.errors import InputError
from simlab.cli import options
from simlab.errors import unknown

Text = str | None
_MAIN_BUDGETS = ("amplitude", "impulse_amplitude", "transition_duration", "pulse_duration")
_LEAST_SHARE = 0.001


def _flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, show_default=False)


def command(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Several files are repeats of one signal.")],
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
    segment: Annotated[int | None, _flag("N", "Which of several records in one file.", "--segment")] = None,
    sheet: Annotated[Text, _flag("NAME", "The sheet of a workbook.", "--sheet")] = None,
    decimal: Annotated[Text, _flag("MARK", "The decimal mark, . or ,", "--decimal")] = None,
    encoding: Annotated[Text, _flag("NAME", "The text encoding, such as cp1251.", "--encoding")] = None,
    budgets: Annotated[list[str] | None, _flag("NAME", "Show this result's budget. Repeatable.", "--budget")] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Measure the waveform parameters of oscilloscope files, with their uncertainties (IEC 62754)."""
    from calcore.formats.response import read_response
    from calcore.report.tables import budget_table
    from calcore.waveform import Instrument
    from simlab.cli.terminal import show, warn
    from simlab.report.files import claim_folder, json_text
    from simlab.report.waveforms import deconvolution
    from simlab.report.waveforms.analysis import FILES, analyze_files, result_tables, write_analysis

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
    }
    reading = {
        "channel": channel,
        "interval": interval,
        "time_unit": time_unit,
        "time_column": time_column,
        "segment": segment,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    reference = (delay_from or files[0], delay_channel or channel) if delay_from or delay_channel else None
    chosen = {name: value for name, value in settings.items() if value is not None}
    _check_deconvolution(response, (response_parameter, response_correlation, shape, cutoff), reference is not None)
    if response is None:
        done = analyze_files(files, reading, chosen, reference)
    else:
        correlation: Any = response_correlation or "full"
        known = read_response(response, parameter=response_parameter, correlation=correlation)
        done = deconvolution.deconvolve_files(
            files, reading, chosen, known, shape or "auto", _quantity("--cutoff", cutoff, "Hz")
        )
        print(f"Deconvolved with {response.name}. Filter: {done.filter}.", file=sys.stderr)
    for name in budgets or ():
        if name not in done.results:
            raise InputError(f"--budget: {unknown('result', name, done.results)}")
    page = None
    if out:
        claim_folder(out, (*FILES, *(deconvolution.FILES if response else ())))
        if isinstance(done, deconvolution.DeconvolvedAnalysis):
            deconvolution.write_deconvolution(out, done)
        page = write_analysis(out, done)
    if as_json:
        print(json_text(done.to_json()))
    else:
        for name in budgets or [name for name in _MAIN_BUDGETS if name in done.results]:
            show(budget_table(name, done.results[name], _LEAST_SHARE))
        for table in reversed(result_tables(done)):  # what matters most ends up nearest the prompt
            show(table)
    warn(done.warnings)
    if page:
        print(f"Report: {page}", file=sys.stderr if as_json else sys.stdout)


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

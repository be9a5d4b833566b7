"""The words that a customer reads for the names that programs use.

Each function tries a table first, and then a general rule, so a name that no table has still reads as words.
"""

import re
from collections.abc import Mapping

_MEASURANDS = {
    "transition_duration": "transition duration, 10 % to 90 %",
    "pre_overshoot": "pre-transition overshoot",
    "pre_undershoot": "pre-transition undershoot",
    "post_overshoot": "post-transition overshoot",
    "post_undershoot": "post-transition undershoot",
    "low_state": "low state level",
    "high_state": "high state level",
    "magnitude": "magnitude of the response",
    "phase": "phase of the response",
    "phase_noise": "phase noise",
    "cross_check": "difference from the second method",
    "beat_check": "gain by beat frequency, less that by the noise standard",
    "sideband_check": "gain by a single sideband, less that by the noise standard",
    "modulation_check": "gain by modulation, less that by the noise standard",
    "static_check": "gain by static phase shift, less that by the noise standard",
    "half_peak_duration": "duration at half the peak",
    "conforms": "conformity",
    "timebase_slope": "timebase scale error",
    "cursor_time_error": "time cursors, scale error",
    "cursor_time_zero": "time cursors, zero error",
    "cursor_gain_error": "voltage cursors, scale error",
    "cursor_zero": "voltage cursors, zero error",
    "calibrator_amplitude": "calibration output, amplitude",
    "calibrator_frequency": "calibration output, frequency",
    "trigger_sensitivity": "trigger sensitivity, in divisions",
    "jump": "timebase jump",
    "ripple": "timebase ripple",
}
_POINTS = {
    "gain_error": " at {}/div",
    "timebase_slope": " at {}/div",
    "timebase_error": " at a delay of {}",
    "timebase_join": " {}",
    "allan_deviation": " at an averaging time of {}",
    "waveform": " at {} from the 50 % instant",
}
_SETTINGS = {
    "warm_up": "warm-up time",
    "omit": "corrections left out",
    "printed": "formulas used as published",
    "variants": "formulas used as published",
    "reconnect_after": "waveforms for each connection",
    "edge_position": "position of the edge in the epoch",
    "report_at": "reported frequencies",
    "per_decade": "offsets for each decade",
    "factors_from": "source of the correction factors",
    "lo_power": "local oscillator power",
    "soak": "soak time",
    "dwell": "dwell time",
    "transit": "time in transit",
    "rule": "decision rule",
    **{name: f"number of {name}" for name in ("averages", "points", "waveforms", "connections", "sets", "sweeps")},
}
_WORDS = {
    **{word: word.upper() for word in ("ac", "dc", "rf", "am", "pm", "lo", "swr", "vswr", "snr", "fft", "adc", "fm")},
    "allan": "Allan",
    "xy": "X–Y",
    "dut": "device under test",
    "dmm": "multimeter",
    "kickout": "kick-out",
    "risetime": "rise time",
    "nonlinearity": "non-linearity",
    "real": "(real part)",
    "imaginary": "(imaginary part)",
}
_KINDS = {
    "sampling scope": "sampling oscilloscope",
    "four channel scope": "four-channel sampling oscilloscope",
    "realtime scope": "real-time oscilloscope",
    "infiniium scope": "real-time oscilloscope",
    "analogue scope": "analogue oscilloscope",
    "scope calibrator": "oscilloscope calibrator",
    "chamber": "temperature chamber",
    "two way divider": "two-way divider",
    "feed through": "feed-through termination",
    "cross analyzer": "two-channel FFT analyser",
    "fft analyzer": "FFT analyser",
    "low noise amplifier": "low-noise amplifier",
    "phase locked loop": "phase-locked loop",
    "down converter": "down-converter",
}
_PUBLICATIONS = {
    "TN 1470": "NIST Technical Note 1470, NIST Measurement Services: Fast Repetitive Pulse Transition Parameters, 50 Ω",
    "SP 250-90": "NIST Special Publication 250-90, Calibration Uncertainty for the NIST PM/AM Noise Standards",
    "cg-7": "EURAMET cg-7, version 1.0, Calibration of Oscilloscopes",
    "IEC 62754": "IEC 62754:2017, Computation of waveform parameter uncertainties",
    "43, 477": "Impulse spectrum amplitude uncertainty analysis, Metrologia 43 (2006) 477",
    "43, 121": "Some effects of temperature variation on sampling oscilloscopes and pulse generators, "
    "Metrologia 43 (2006) 121",
}
_SNAKE_CASE = re.compile(r"(?<![\w./\\-])[a-z]{2,}(?:_[a-z0-9]+)+(?![\w/\\]|\.\w)")  # but not within a path
_METHODS = {
    "scope": "Calibration of an oscilloscope (EURAMET cg-7 §3.3 and §4)",
    "noise-standard": "Calibration of a PM/AM noise standard (NIST SP 250-90)",
    "noise-customer": "Verification of a PM/AM noise measurement system against a noise standard (NIST SP 250-90 §1)",
    "pulse-chained": "Pulse parameters, with a sampler that the laboratory has characterised itself (NIST TN 1470)",
    "temperature": "Temperature coefficients of a step's parameters (Metrologia 43, 121)",
    "timebase-quadrature": "Correction of each sample's timing error by two sines in quadrature",
}
_DECISION_RULES = {
    ("noise-customer", "agreement"): "each error is within the root sum of squares of the claimed uncertainty and U",
    ("noise-customer", "guarded"): "the whole interval of each error is within the claimed uncertainty",
}
_NAME = re.compile(r"(?<![\w./-])[A-Za-z]\w*(?:@[\w.+-]*\w)?")


def measurand_title(name: str, unit: str = "") -> str:
    """The title of a result or of a certified figure.

    Parameters
    ----------
    name : str
        Its key, with any point after an "@".
    unit : str
        Its unit. A "slope" for each kelvin is a temperature coefficient.

    Examples
    --------
    >>> measurand_title("transition_duration_20_80")
    'Transition duration, 20 % to 80 %'
    >>> measurand_title("phase_noise@1kHz", "dBc/Hz")
    'Phase noise at an offset of 1 kHz'
    """
    stem, _, point = name.partition("@")
    if unit.endswith("/K") and stem.endswith("_slope"):
        title = f"temperature coefficient of {_stem_title(stem.removesuffix('_slope'))}"
    else:
        title = _stem_title(stem)
    if point:
        offset = stem.startswith("spur") or ("noise" in stem and point.endswith("Hz"))
        usual = ", of {}" if point[0].isalpha() else " at an offset of {}" if offset else " at {}"
        title += _POINTS.get(stem, usual).format(_point(point))
    return capitalised(title)


def setting_title(name: str) -> str:
    """Such as "Warm-up time" for `warm_up`."""
    return capitalised(_SETTINGS.get(name) or words(name))


def choice_title(value: str) -> str:
    """The value of a setting, such as "equation (2b)" for `eq-2b`."""
    if match := re.fullmatch(r"eq-?(\d+[a-z]?)(?:-(.+))?", value):
        return f"equation ({match[1]})" + (f", {match[2].replace('-', ' ')}" if match[2] else "")
    return words(value) if re.fullmatch(r"[a-z0-9_]+", value) else value


def kind_title(kind: str) -> str:
    """Such as "Sampling oscilloscope" for `sampling-scope`."""
    spaced = kind.replace("-", " ")
    return capitalised(_KINDS.get(spaced) or words(spaced))


def method_title(procedure: str, docstring: str) -> str:
    """Of a built-in procedure: the first line of its docstring, unless that is written for programmers."""
    return _METHODS.get(procedure) or docstring.strip().partition("\n")[0].rstrip(".")


def decision_rule(procedure: str, rule: str) -> str:
    """In words, the rule of a procedure that gives a PASS or FAIL of its own. Empty if it is not known."""
    return _DECISION_RULES.get((procedure, rule), "")


def publications(text: str) -> list[str]:
    """The full public titles of the publications that a text cites in short, in the order in which it cites them."""
    return [_PUBLICATIONS[short] for short in sorted((s for s in _PUBLICATIONS if s in text), key=text.index)]


def retitled(text: str, titles: Mapping[str, str]) -> str:
    """A sentence or a cell, with titles in place of the keys in it. A key that is an ordinary word stays."""
    if text in titles:
        return titles[text]

    def title(match: re.Match[str]) -> str:
        if match[0] not in titles or match[0].isalpha():
            return match[0]
        return titles[match[0]] if match.start() == 0 else in_sentence(titles[match[0]])

    return _NAME.sub(title, text)


def in_words(text: str, titles: Mapping[str, str]) -> str:
    """As `retitled`, and any other name with underscores becomes words too."""

    def title(match: re.Match[str]) -> str:
        per_kelvin = match[0].endswith("_slope") and match[0] not in _MEASURANDS
        return in_sentence(measurand_title(match[0], "1/K" if per_kelvin else ""))

    return _SNAKE_CASE.sub(title, retitled(text, titles))


def words(name: str) -> str:
    """A key as words in lower case, with the usual abbreviations in capitals."""
    return " ".join(_WORDS.get(word, word) for word in re.split(r"[_\s]+", name) if word) or name


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_sentence(title: str) -> str:
    """A title for use within a sentence. An abbreviation keeps its capitals."""
    return title[:1].lower() + title[1:] if title[1:2].islower() and not title.startswith("Allan") else title


def _stem_title(stem: str) -> str:
    if stem in _MEASURANDS:
        return _MEASURANDS[stem]
    if match := re.fullmatch(r"(\w*(?:duration|time))_([\d.]+)_([\d.]+)", stem):
        return f"{words(match[1])}, {match[2]} % to {match[3]} %"
    if match := re.fullmatch(r"(reference_\w+?)_([\d.]+)", stem):
        return f"{match[2]} % {words(match[1])}"
    return words(stem).replace("blow by", "blow-by")


def _point(point: str) -> str:
    """Such as "20 µs" for "20us"."""
    match = re.fullmatch(r"([+-]?[\d.]+(?:e[+-]?\d+)?)(\D.*)?", point)
    return f"{match[1]} {re.sub('^u(?=.)', 'µ', match[2] or '')}".strip() if match else words(point)

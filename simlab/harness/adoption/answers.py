"""Answers to try for a script's prompts."""

import re
from collections.abc import Sequence

from simlab.harness.programs.results.values import NUMBER

# What a prompt asks for, with the answers to try. The first that fits counts.
_USUAL = {
    r"\b(press|hit)\b.*\b(enter|return|key)\b(?!.*\bor\b)": ("",),
    r"\b(again|another|more|repeat)\b.*\by(es)?\s*(/|or)\s*no?\b": ("n",),
    r"\by(es)?\s*(/|or)\s*no?\b": ("y", "yes", "n"),
    r"\bip\b|\bhost": ("127.0.0.2",),
    r"\b(com|serial) ?port\b|\bport\b.*\bcom": ("COM3", "3", "0"),
    r"\b(index|select|choose|choice|which|option|menu)": ("0", "1"),
    r"\bgpib\b": ("22", "GPIB0::22::INSTR"),
    r"\b(visa|resource|address)": ("GPIB0::22::INSTR", "22", "0"),
    r"\bserial\b|\bs/n\b": ("42",),
    r"\b(file|save|folder|director|path)": ("results", "results.csv"),
    r"\b(name|operator|technician|comment|note|descri|model|customer|initials)": ("simulated",),
    r"\bchannel": ("1",),
    r"\b(how many|number of|count|samples|points|readings|steps|averages)": ("10",),
    r"\b(stop|end|final|max\w*)\b.*freq": ("2000",),
    r"freq": ("1000",),
    r"temperature": ("23",),
    r"humidity": ("45",),
    r"\b(stop|end|final|max\w*|duration)\b": ("2",),
    r"\b(volt|amplitude|gain|factor|interval|delay|time|seconds|value|level|step|start|range|power)": ("1",),
}
_LAST_RESORT = ("1", "y", "0", "10", "q")


def match_text(prompt: str) -> str:
    """The longest part of a prompt that has no number in it, and so stays the same from one world to the next."""
    parts = [part.strip(" :>?.-=*#") for part in re.split(NUMBER, prompt)]
    stable = prompt.strip(" :>?.-=*#") if not re.search(r"\d\.\d|\d{3}", prompt) else max(parts, key=len)
    return (stable or prompt.strip())[-70:].strip()


def first_answer(prompt: str) -> str:
    """Enter, if the prompt shows a default or asks for nothing that is known."""
    if re.search(r"(?i)\bdefault\b|\[[\w.]+\]", prompt) and not re.search(r"(?i)\[(m?v|[kmg]?hz|m?s|dbm?)\]", prompt):
        return ""
    return next((answers[0] for words, answers in _USUAL.items() if re.search(words, prompt.lower())), "")


def other_answers(prompt: str, compared: Sequence[str]) -> list[str]:
    """To try when a script fails or loops after a prompt. `compared` are the strings that its text looks for."""
    usual = [answer for words, answers in _USUAL.items() if re.search(words, prompt.lower()) for answer in answers]
    short = [text for text in compared if len(text) < 8 and text.isprintable()]
    return [answer for answer in dict.fromkeys([*usual, *_LAST_RESORT, *short[:8]]) if answer]

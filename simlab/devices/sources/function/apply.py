"""The APPLy commands, which set a function generator's waveform in one go."""

from typing import Any

from simlab.scpi.commands import Command, CommandGroup
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Number, Text, quoted, short_form

_SHAPES = ("SINusoid", "SQUare", "TRIangle", "RAMP", "PULSe", "ARBitrary", "DC")


def apply_commands(channels: tuple[int, ...]) -> CommandGroup:
    """For a generator with the settings of a FunctionGenerator."""

    def entry(shape: str) -> Command:
        def run(generator: Any, n: int, *texts: str) -> None:
            if shape not in _SHAPES:
                raise unsupported("noise and pseudo-random bits")
            before = dict(generator.settings)
            try:
                _apply(generator, n, short_form(shape), *texts)
            except ScpiError as error:
                if error.code != Code.SETTINGS_CONFLICT:  # which has been resolved, and is only reported
                    generator.settings = before
                raise

        summary = "Frequency, amplitude and offset. It ends a burst, and switches the output on."
        return Command(f"[SOURce<n>]:APPLy:{shape}", run, (Text(),) * 3, 3, channels, summary)

    query = Command("[SOURce<n>]:APPLy?", _applied, (), 0, channels, "The shape, frequency, amplitude and offset.")
    return CommandGroup(*map(entry, (*_SHAPES, "NOISe", "PRBS")), query)


def _apply(generator: Any, n: int, shape: str, rate: str = "", amplitude: str = "", offset: str = "") -> None:
    """What is left out stays as it is. DC has no frequency or amplitude, and the rate of ARB is its sample rate."""
    generator.shape[n] = shape
    if rate and shape == "ARB":
        generator.sample_rate[n] = type(generator).sample_rate.parameter.parse(rate, generator)
    elif rate and shape != "DC":
        generator.frequency[n] = type(generator).frequency.parameter.parse(rate, generator)
    if shape == "SQU":
        generator.duty[n] = 50.0
    if shape == "RAMP":
        generator.symmetry[n] = 100.0
    generator.bursting[n], generator.trigger_source[n], generator.enabled[n] = False, "IMM", True
    wanted, generator.offset[n] = generator.offset[n], 0.0
    if amplitude and shape != "DC":
        generator.set_amplitude(n, amplitude)
    if offset:
        room = generator.highest_level(n) - (0 if shape == "DC" else generator.amplitude[n] / 2)
        named = Number(limits=(-room, room), default=0.0).named(offset, generator)
        wanted = Number("V").parse(offset, generator) if named is None else named
    generator.fit(n, generator.amplitude[n], wanted, keep_offset=shape == "DC")


def _applied(generator: Any, n: int) -> str:
    rate = generator.sample_rate[n] if generator.shape[n] == "ARB" else generator.frequency[n]
    numbers = (rate, generator.shown_amplitude(n), generator.offset[n])
    return quoted(f"{generator.shape[n]} " + ",".join(f"{number:+.13E}" for number in numbers))

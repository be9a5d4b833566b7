"""Whatever is sent, nothing escapes but entries in the error queue."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab import registry
from simlab.bench.config.datasheet import catalogue_sheet
from simlab.bench.config.scenario import builtin_scenarios, load_scenario
from simlab.bench.world import World
from simlab.endpoints.raw_socket import Framer
from simlab.scpi.commands import spelled
from simlab.scpi.errors import ScpiError
from simlab.scpi.instrument import Instrument
from simlab.scpi.parameters import Boolean, Choice, Number, block
from simlab.scpi.parser import Unit, parse

TOKENS = [
    *":;,?*#\"'() \n\r\t\0.-+",
    "*IDN",
    "FREQ",
    "CHAN1",
    "#0",
    "#15",
    "#H",
    "#9",
    "1e999",
    "MAX",
    "ON",
    "é",
    "9" * 9,
]
SOUP = st.lists(st.sampled_from(TOKENS).map(str.encode) | st.binary(max_size=3), max_size=20).map(b"".join)
ODD = [
    "MIN",
    "MAX",
    "DEF",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "NAN",
    "#HFFFF",
    "1 GHZ",
    '""',
    '"scope"',
    '"{"',
    "#13abc",
    "(@1)",
]
WORDS = ['"scope.ch1"', '"dut.out"', '"synth.ref"', '"room"', '"timeout"', '"damaged-head"', '"[a"', "x"]
PULSE = load_scenario("pulse")
COMMON = {entry.header for entry in type("Bare", (Instrument,), {}).table.commands}


@cache
def benches():
    """For each kind, a scenario in which it is wired up, and its role there."""
    found = {}
    for name in ("pulse", *(name for name in builtin_scenarios() if "/" not in name)):
        scenario = load_scenario(name)
        for role, item in scenario.instruments.items():
            found.setdefault(item.kind.kind, (scenario, role))
    return found


def bench_with(kind):
    if kind in benches():
        return benches()[kind]
    model = next(model for model in registry.files("models") if catalogue_sheet(model).kind.kind == kind)
    return load_scenario("pulse", [f"instruments.extra.model={model}"]), "extra"


def arguments_for(parameter, device):
    """Mostly what the command takes, with both limits, since that is what reaches the physics."""
    if isinstance(parameter, Choice):
        return list(parameter.keywords)
    if isinstance(parameter, Boolean):
        return ["ON", "OFF"]
    if isinstance(parameter, Number):
        low, high = (min(max(limit, -1e30), 1e30) for limit in parameter.bounds(device))
        return [repr(value) for value in (low, low + (high - low) / 1000, (low + high) / 2, high)]
    return WORDS


def text_of(entry, suffix, arguments):
    header = (
        entry.header if entry.header.startswith("*") else spelled(entry.header, suffix) + "?" * ("?" in entry.header)
    )
    return f"{header} {','.join(arguments)}\n".encode()


def assert_survives(exchange, messages):
    for message in messages:
        exchange.write(message)
        exchange.read(1 << 30)
    exchange.clear()
    exchange.instrument.interference = None
    exchange.write(b"*IDN?")
    assert exchange.read(1000) == (exchange.instrument.identity.encode() + exchange.instrument.terminator, True)


@settings(max_examples=150)
@given(SOUP | st.binary())
def test_the_parser_gives_units_and_at_most_a_last_error(data):
    for message in parse(data):
        assert all(isinstance(unit, Unit) for unit in message[:-1])
        assert isinstance(message[-1], Unit | ScpiError)


@settings(max_examples=60)
@given(st.lists(SOUP, max_size=5))
def test_an_instrument_takes_any_bytes(messages):
    assert_survives(World(PULSE, 0).exchange("scope"), messages)


@given(st.lists(st.binary(max_size=30), min_size=1, max_size=4), st.integers(1, 9))
def test_a_stream_is_framed_alike_however_it_arrives(payloads, size):
    messages = [b'A "#19",' + block(payload) + b",#H1F\n" for payload in payloads]
    stream, framer, found = b"".join(messages), Framer(), [b""]
    for start in range(0, len(stream), size):
        for piece, ends in framer.feed(stream[start : start + size]):
            found[-1] += piece
            found += [b""] * ends
    assert found == [*messages, b""]


@pytest.mark.parametrize("kind", registry.names("kinds"))
def test_every_command_of_a_kind(kind):
    """Each command once as it comes; then Hypothesis chooses commands, their order and their arguments."""
    scenario, role = bench_with(kind)
    device = World(scenario, 0).devices[role]
    table = device.table.commands
    usual = [[arguments_for(parameter, device)[0] for parameter in entry.parameters] for entry in table]
    each = [text_of(entry, 1, arguments) for entry, arguments in zip(table, usual, strict=True)]
    assert_survives(World(scenario, 0).exchange(role), each)

    def messages_of(entry):
        fitting = [st.sampled_from(arguments_for(parameter, device)) for parameter in entry.parameters]
        arguments = st.tuples(*fitting) | st.tuples(*fitting[:-1]) | st.tuples(*fitting[:-1], st.sampled_from(ODD))
        return st.builds(text_of, st.just(entry), st.sampled_from([*entry.suffixes, 1]), arguments)

    own = [entry for entry in table if entry.header not in COMMON] or table

    @settings(max_examples=settings.default.max_examples * min(len(own) + 10, 100) // 800 + 1)
    @given(st.lists(st.sampled_from(own).flatmap(messages_of), min_size=4, max_size=20))
    def drive(messages):
        assert_survives(World(scenario, 0).exchange(role), messages)

    drive()

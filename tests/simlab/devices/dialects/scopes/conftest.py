import runpy
from pathlib import Path

import numpy as np
import pytest
from pyvisa.util import from_ieee_block

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World


class Link:
    """Talks to an instrument. A call fails the test if the instrument refuses anything."""

    def __init__(self, world, role):
        self.world, self.device, self._exchange = world, world.devices[role], world.exchange(role)

    def attempt(self, message):
        """The raw reply, or None, whatever is refused."""
        self._exchange.write(message.encode("latin-1"))
        return self._exchange.read(1 << 26)[0][:-1] if self._exchange.has_response() else None

    def raw(self, message):
        before = self.device.refused.copy()
        reply = self.attempt(message)
        assert self.device.refused == before
        assert not self._exchange.waiting
        return reply

    def __call__(self, message):
        reply = self.raw(message)
        return None if reply is None else reply.decode()

    def number(self, message):
        return float(self(message))

    def numbers(self, message):
        return [float(field) for field in self(message).replace(";", ",").split(",")]

    def block(self, message, datatype, big_endian=False):
        return np.array(from_ieee_block(self.raw(message), datatype, big_endian), float)

    def refusal(self, message):
        """The error with which a message is refused."""
        self.device.refused.clear()
        self.attempt(message)
        return next(iter(self.device.refused))[1]

    @property
    def waiting(self):
        return self._exchange.waiting

    def clear(self):
        self._exchange.clear()

    def to(self, role):
        return Link(self.world, role)


@pytest.fixture
def sampler():
    """A sampling oscilloscope with the pulse bench's step on channel 1, two hours after it was switched on."""

    def open_(dialect, *changes):
        world = World(load_scenario("pulse", [f"scope.dialect={dialect}", "dut.transition_duration=20ps", *changes]), 1)
        world.wait(7200)
        return Link(world, "scope")

    return open_


@pytest.fixture
def realtime():
    """A real-time oscilloscope with pulses on channel 1: 1 MHz, 0 to 2 V into 1 MΩ, 300 ns wide, edges of 50 ns."""

    def open_(dialect, *changes):
        world = World(load_scenario("drivers", [f"scope.dialect={dialect}", *changes]), 1)
        world.wait(3600)
        Link(world, "generator")(
            "OUTP1:LOAD INF;:FUNC:PULS:WIDT 300E-9;TRAN 50E-9;:FREQ 1E6;:FUNC PULS;:VOLT 2;:VOLT:OFFS 1;:OUTP1 ON"
        )
        return Link(world, "scope")

    return open_


@pytest.fixture
def any_instrument():
    """An instrument of any kind in a dialect, as the documentation's tables take it."""
    example = runpy.run_path(str(Path(__file__).parents[5] / "docs" / "dialect_tables.py"))["example"]
    return lambda dialect: Link((device := example(dialect)).site, device.role)

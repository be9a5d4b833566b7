"""All that an extension needs: its own kinds of instrument, dialects, truths, procedures, drivers and plots."""

from calcore.drivers.scpi import Driver
from calcore.errors import CalibrationError
from calcore.lab import Lab
from calcore.readings import Readings
from calcore.report.plots import Plot, plot
from calcore.report.tables import Table
from calcore.settings import CheckedSettings, setting
from calcore.uncertainty import Result, Row
from calunits import point_name
from simlab.bench.world import World
from simlab.devices.device import Device, Span
from simlab.devices.dialect import Dialect
from simlab.devices.figures import Entry, Figure, Variant
from simlab.harness.trial.runner import Run
from simlab.physics.signals import Pulses, Signal, Sine, Steady
from simlab.physics.steps.shapes import gaussian_edge
from simlab.scpi.commands import Setting, SuffixedSetting, command
from simlab.scpi.declarations import linked, only, stored
from simlab.scpi.errors import Code, ScpiError, unsupported
from simlab.scpi.parameters import Boolean, Choice, Number

__all__ = [
    "Boolean",
    "CalibrationError",
    "CheckedSettings",
    "Choice",
    "Code",
    "Device",
    "Dialect",
    "Driver",
    "Entry",
    "Figure",
    "Lab",
    "Number",
    "Plot",
    "Pulses",
    "Readings",
    "Result",
    "Row",
    "Run",
    "ScpiError",
    "Setting",
    "Signal",
    "Sine",
    "Span",
    "Steady",
    "SuffixedSetting",
    "Table",
    "Variant",
    "World",
    "command",
    "gaussian_edge",
    "linked",
    "only",
    "plot",
    "point_name",
    "setting",
    "stored",
    "unsupported",
]

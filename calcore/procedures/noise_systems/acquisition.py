"""Taking the readings: the standard and the floor in a bridge, the other methods, and then the oscillator."""

import math

from calcore.drivers.catalog import note_conditions
from calcore.lab import Lab
from calcore.procedures.noise_systems.bands import HALF_WIDTH, LINES, LOWEST_BIN, PARTS
from calcore.procedures.noise_systems.bench import Bench
from calcore.procedures.noise_systems.methods import acquire_methods
from calcore.procedures.noise_systems.settings import LockedSettings, PhaseSettings, SystemSettings
from calcore.readings import Readings

_MOST_ATTENUATION = 110  # dB


def acquire_system(lab: Lab, settings: SystemSettings) -> Readings:
    """Five sweeps over the spans: the floor, the modulator and the standard's noise; the oscillator, and the modulator.

    The standard is attenuated to the oscillator's power. The modulator's two sweeps then carry the gain over from the
    one to the other, with whatever the loop and the remaining difference of drive do to it.
    """
    bench, system = Bench(lab, settings), settings.system
    for role in _certified_roles(settings):
        lab.certificate(role)
    plan = _plan(bench)
    lab.wait(settings.warm_up)

    _substitute_standard(bench)
    _sweep(bench, plan, "floor")
    _sweep(bench, plan, "standard_modulated")
    bench.standard.switch(carrier=True, noise=True)
    _sweep(bench, plan, "standard")
    bench.standard.switch(carrier=True, noise=False)
    acquire_methods(bench)

    bench.connect(((system.feed, "coupler.in"), *system.oscillator_cables))
    for channel in bench.channels:
        if isinstance(settings, LockedSettings):
            channel.lock(settings.loop_bandwidth, settings.quadrature_error)
        elif isinstance(settings, PhaseSettings):
            channel.find_quadrature(settings.quadrature_error)
    _sweep(bench, plan, "dut")
    _sweep(bench, plan, "dut_modulated")
    note_conditions(lab, bench.thermometer)
    return lab.readings


def _certified_roles(settings: SystemSettings) -> list[str]:
    system = settings.system
    parts = [system.detector, "amplifier"]
    if system.kind == "PM":
        parts.append("shifter")
    if system.locked:
        parts.append("reference")
    roles = [part + suffix for suffix in system.channels for part in parts]
    roles += ["standard", "analyzer", "meter", "thermometer"]
    return [*roles, "line"] if system.discriminator else roles


def _plan(bench: Bench) -> list[tuple[float, int]]:
    """The spans, each with its averages. Each is as wide as its lowest offset allows, for the shortest records."""
    settings, width = bench.settings, math.exp(HALF_WIDTH)
    points = {*settings.offsets(), *settings.spur_offsets()}
    if settings.used_methods():
        points.add(settings.method_offset)
    spans: list[float] = []
    served_by = []
    for point in sorted(points):
        if not spans or width * point > spans[-1]:
            spans.append(bench.analyzer.span_for(min(point / width * LINES / (2 * LOWEST_BIN), width * max(points))))
        served_by.append(len(spans) - 1)
    averages = [max(min(settings.averages, int(settings.dwell * span / LINES)), 1) for span in spans]
    for name, values, unit in (
        ("carrier", bench.carrier, "Hz"),
        ("offset", sorted(points), "Hz"),
        ("span_of_offset", served_by, "1"),
        ("span", spans, "Hz"),
        ("averages", averages, "1"),
        ("modulator_drive", bench.drive, "V"),
    ):
        bench.readings.add(name, values, unit)
    return list(zip(spans, averages, strict=True))


def _substitute_standard(bench: Bench) -> None:
    """Put the standard in the oscillator's place, at its power, and its reference output on the mixers' LO ports."""
    lab, system = bench.lab, bench.system
    bench.standard.switch(carrier=True, noise=False)
    bench.attenuator.attenuate(_MOST_ATTENUATION)
    bench.connect((("standard.out", "attenuator.in"), ("attenuator.out", "meter.in")))
    bench.meter.zero()
    bench.attenuator.attenuate(0)
    full, wanted = bench.power_at("attenuator.out"), bench.power_at(system.feed)
    bench.attenuator.attenuate(attenuation := max(round(10 * math.log10(full / wanted)), 0))
    bench.readings.add("attenuation", attenuation, "dB")
    bench.readings.add("carrier_power", (bench.power_at("attenuator.out"), wanted), "W")
    lab.connect("attenuator.out", "coupler.in")
    if system.lo_input:
        lab.connect("standard.ref", system.lo_input)
        for channel in bench.channels:
            channel.find_quadrature()
        bench.readings.add("static_slope", [channel.slope for channel in bench.channels], "V/rad")


def _sweep(bench: Bench, plan: list[tuple[float, int]], name: str) -> None:
    readings, modulated = bench.readings, name.endswith("modulated")
    note_conditions(bench.lab, bench.thermometer)
    if modulated:
        bench.analyzer.source(bench.drive)
        bench.modulator.modulate(bench.system.kind)
    for span, averages in plan:
        for channel in bench.channels if name.startswith("dut") else ():
            channel.keep_quadrature()
        trace = bench.measure(span, averages)
        for part, densities in zip(PARTS, trace.densities, strict=False):
            readings.add(f"{name}_{part}", densities, "V^2/Hz")
        readings.add(f"{name}_range", trace.ranges, "dBV")
        if name.startswith("dut"):  # the two outputs of the standard do not drift apart
            readings.add("quadrature_error", [channel.quadrature_error() for channel in bench.channels], "rad")
    if modulated:
        bench.modulator.modulate(None)
        bench.analyzer.source(0.0)

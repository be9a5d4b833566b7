"""The spectral models of whole systems against sampled carriers, multiplied and fed to scipy.signal.csd.

The sampled side knows only the figures. Its mixer is a multiplier, as the model's is with a much stronger LO.
"""

import numpy as np
import pytest
from scipy import signal, stats

from simlab.bench.config.scenario import load_scenario
from simlab.bench.world import World
from simlab.devices.noise.parts.analyzer_inputs import Input, Sweep
from simlab.physics.noise.carriers import THERMAL_NOISE
from simlab.physics.noise.periodogram import HANN

IDEAL = "am-to-pm", "connector", "drift", "floor", "frequency", "gain", "harmonics", "mismatch", "offset", "thermal"
MULTIPLIER = {"conversion_loss": 0, "saturation": 40, "phase_error": 0, "if_bandwidth": 1e10}
LOSSLESS = {"coupler.loss": 0, "modulator.loss": 0, "shifter.loss": 0, "shifter.delay": 0, "dut.power": -20}
LAWS = "white_pm", "flicker_pm", "white_fm", "flicker_fm", "random_walk_fm", "white_am", "flicker_am"


def bench(scenario, changes, off=()):
    world = World(load_scenario(scenario, [f"{k}={v}" for k, v in changes.items()], (*IDEAL, "response", *off)), 1)
    for role in {"amplifier", "amplifier2"} & world.devices.keys():
        world.devices[role].gain = 0
    return world


def of(role, figures):
    return {f"{role}.{name}": value for name, value in figures.items()}


def oscillator(role, **levels):
    return of(role, dict.fromkeys(LAWS, -300) | levels)


def noise(law, rate, shape, rng):
    """Samples whose one-sided density is twice the level that `law` gives."""
    amplitude = np.sqrt(2 * law(np.fft.rfftfreq(shape[-1], 1 / rate)[1:]) * rate * shape[-1] / 4)
    parts = rng.standard_normal((2, *shape[:-1], amplitude.size))
    return np.fft.irfft(np.insert(amplitude * (parts[0] + 1j * parts[1]), 0, 0, axis=-1))


def assert_agreement(world, volts, rate, bands, within):
    """Over each band of bins, the records' mean is the model's within 4 standard errors, and those are small."""
    count, size = volts.shape[1:]
    sweep = Sweep(0.0, rate / size, bands[-1], HANN, 1)
    expected = world.devices["analyzer"].expected(sweep, (Input(), Input()))
    model, scores = expected.tones.plus(expected.noise), []
    pairs = {(0, 0): model.first} | ({(1, 1): model.second, (0, 1): model.cross.real} if len(volts) > 1 else {})
    for (i, j), powers in pairs.items():
        records = signal.csd(volts[i], volts[j], rate, "hann", size, scaling="spectrum")[1].real
        for band in map(slice, bands, bands[1:]):
            scale = np.sqrt(model[i][band] * model[j][band])  # so that the bins of a steep spectrum weigh evenly
            found, wanted = (records[:, band] / scale).mean(1), (powers[band] / scale).mean()
            error = found.std(ddof=1) / np.sqrt(count)
            scores.append((found.mean() - wanted) / error)
            assert abs(scores[-1]) < 4, (i, j, band, found.mean(), wanted)
            assert error < within, (i, j, band)
    assert stats.chi2.sf(np.square(scores).sum() / 2, len(scores)) > 1e-3  # at most two scores are alike
    return model


@pytest.mark.parametrize("off_quadrature", [0.0, 0.6])
def test_two_phase_locked_loops_and_their_cross_spectrum(off_quadrature):
    """With the 3 dB of equal oscillators, the loops' suppression, a spur, and AM noise that leaks in off quadrature."""
    changes = LOSSLESS | {"shifter2.loss": 0, "splitter.loss": 0, "splitter.imbalance": 0, "dut.spur_pm": -300}
    changes |= oscillator("dut", white_pm=-95, flicker_fm=-50, white_am=-88, mains_pm=-70, mains_am=-300)
    for n in ("", "2"):
        changes |= of(f"mixer{n}", MULTIPLIER) | {f"amplifier{n}.hum": 0}
        changes |= oscillator(f"reference{n}", white_pm=-95, white_fm=-65, power=25, mains_pm=-300)
        changes |= {f"reference{n}.tuning_bandwidth": 1e9, f"reference{n}.tuning_sensitivity": 1000}
    world, rng = bench("noise-cross-spectrum", changes), np.random.default_rng(6)
    dut, references = world.devices["dut"], [world.devices[role] for role in ("reference", "reference2")]
    peak, gains, zero = np.sqrt(2 * 50 * 1e-5 / 2), np.array([[1.0], [0.5]]), 8.0  # about 22 and 11 Hz of bandwidth
    set_point = peak * np.sin(off_quadrature)
    for role, gain in zip(("pll", "pll2"), gains[:, 0], strict=True):
        loop = world.devices[role]
        loop.closed, loop.gain, loop.zero, loop.set_point = True, gain, zero, set_point

    rate, count, settling, size = 2048.0, 300, 512, 1024
    shape, time = (count, 2048), np.arange(2048) / rate
    phase = noise(dut.phase_noise, rate, shape, rng)
    for offset, level in dut.spurs("pm").items():
        phase += 2 * np.sqrt(level) * np.sin(2 * np.pi * (offset * time + rng.random((count, 1))))
    amplitude = peak * (1 + noise(dut.amplitude_noise, rate, shape, rng))
    free = np.array([noise(reference.phase_noise, rate, shape, rng) for reference in references])
    cycle = 2 * np.pi * np.arange(4)[:, None, None] / 4  # one period of the carrier; its mean is the low-pass filter
    steered, integral, before = phase[:, 0] - free[..., 0] - off_quadrature, 0.0, 0.0
    volts = np.empty((2, count, settling + size))
    for step in range(settling + size):
        rf, lo = amplitude[:, step] * np.sin(cycle + phase[:, step]), 2 * np.cos(cycle + free[..., step] + steered)
        volts[..., step] = (rf * lo).mean(axis=0)
        error = volts[..., step] - set_point
        tuning = gains * (error + 2 * np.pi * zero * (integral + error / rate / 2))
        # Adams and Bashforth's step, which has no delay to first order.
        steered = steered + 2 * np.pi * 1000 * (1.5 * tuning - 0.5 * before) / rate
        integral, before = integral + error / rate, tuning

    model = assert_agreement(world, volts[..., settling:], rate, (4, 7, 11, 16, 23, 28, 48, 53, 100), within=0.06)
    assert model.first[90] / model.cross[90].real < (1.6 if off_quadrature else 2.2)


def test_a_delay_line_discriminator_through_its_null():
    changes = LOSSLESS | of("mixer", MULTIPLIER) | {"splitter.loss": 0, "splitter.imbalance": 0}
    changes |= {"line.delay": "200 ns", "line.attenuation": "0.2 dB/ns", "line.attenuation_frequency": "10 MHz"}
    changes |= oscillator("dut", white_pm=-110, white_fm=10, frequency=1e7, power=20)
    world, rng = bench("noise-delay-line", changes, off=["spurs"]), np.random.default_rng(7)
    shifter, amplifier = world.devices["shifter"], world.devices["amplifier"]
    levels = []
    for shifter.phase in (0.0, np.pi / 2):
        levels.append(amplifier.mean_input_level())
    shifter.phase = -np.arctan2(*levels)

    rate, delay, size, law = 80e6, 16, 1024, world.devices["dut"].phase_noise
    phase = noise(lambda f: law(f) * (f < 9e6), rate, (400, 4 * size), rng)[:, : size + delay]
    angle = 2 * np.pi * 1e7 * np.arange(size + delay) / rate + phase
    delayed = np.sqrt(2 * 50 * 0.1 / 2 * 1e-4) * np.sin(angle[:, :-delay])
    volts = 2 * delayed * np.cos(angle[:, delay:])
    model = assert_agreement(world, volts[None], rate, (8, 16, 32, 48, 60, 63, 66, 69, 80, 100), within=0.06)
    assert model.first[64] < 1e-3 * model.first[32]  # 5 MHz


def test_a_diode_reads_the_am_half_of_a_standard_s_noise():
    changes = {"coupler.loss": 0, "modulator.loss": 0, "detector.knee": 40, "detector.video_bandwidth": 1e10}
    changes |= {"standard.power": -30, "standard.level": -100, "standard.level_spread": 0}
    world = bench("noise-am-detector", changes, off=["spurs", "ripple", "relay", "shipping", "ageing"])
    world.connect("standard.out", "coupler.in")
    world.devices["standard"].noise_on = True

    rate, size, rng = 1e6, 512, np.random.default_rng(8)
    carrier = np.sqrt(2 * 50 * 1e-6) * np.cos(2 * np.pi * np.arange(size) / 4)
    volts = carrier + rng.normal(0, np.sqrt(50 * 2e-6 * 1e-10 * rate / 2), (1000, size))  # twice L(f), by eq. 16
    detected = world.devices["detector"].responsivity * volts**2 / 50
    assert_agreement(world, detected[None], rate, (4, 30, 60, 100), within=0.02)


def test_a_splitter_collapses_the_cross_spectrum_of_a_source_at_the_thermal_limit():
    changes = LOSSLESS | {"splitter.loss": 0, "splitter.imbalance": 0, "shifter2.loss": 0} | oscillator("dut")
    for n in ("", "2"):
        changes |= of(f"mixer{n}", MULTIPLIER) | {f"reference{n}.power": 25}
    world = bench("noise-cross-spectrum", changes, off=["spurs", "reference"])
    for role in ("pll", "pll2"):
        world.devices[role].closed = True

    rate, size, rng = 1e6, 512, np.random.default_rng(9)
    angle = 2 * np.pi * np.arange(size) / 4
    source, resistor = rng.normal(0, np.sqrt(50 * THERMAL_NOISE * rate / 2), (2, 1000, size))
    source += np.sqrt(2 * 50 * 1e-5) * np.sin(angle)
    volts = np.array([(source + sign * resistor) / np.sqrt(2) * 2 * np.cos(angle) for sign in (1, -1)])
    model = assert_agreement(world, volts, rate, (4, 30, 60, 100), within=0.02)
    assert np.abs(model.cross[50]) < 1e-3 * model.first[50]

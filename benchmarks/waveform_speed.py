"""The cost of `calcore.analyze`: beside pulse-transitions 0.1.0 on 4096 samples, and per sample on long records.

pip install pulse-transitions==0.1.0    # without it, only the long records are timed
python benchmarks/waveform_speed.py
"""

import tracemalloc
from importlib.util import find_spec

import numpy as np
from threadpoolctl import threadpool_limits
from timing import fastest

import calcore
from simlab.physics.steps.synthetic import SyntheticStep


def short_record(samples_per_transition):
    import pulse_transitions

    recipe = SyntheticStep(
        "ringing", samples_per_transition=samples_per_transition, length=4096 / samples_per_transition
    )
    instants, volts, truth = recipe.draw(1)
    volts = volts * np.sign(truth["amplitude"])

    def peer():
        pulse_transitions.detect_signal_levels(instants, volts)
        pulse_transitions.calculate_risetime(instants, volts)

    def peer_reusing_levels():
        levels = pulse_transitions.detect_signal_levels(instants, volts)
        pulse_transitions.calculate_risetime(instants, volts, levels=levels)

    def every_result():
        return [result.budget for result in calcore.analyze(instants, volts).values()]

    def same_results():
        results = calcore.analyze(instants, volts)
        return [results[name].budget for name in ("low_state", "high_state", "transition_duration")]

    tasks = {
        "pulse-transitions, levels and rise time": peer,
        "the same, handed its own levels": peer_reusing_levels,
        "calcore, reading those three budgets": same_results,
        f"calcore, reading all {len(every_result())} budgets": every_result,
    }
    seconds = fastest(list(tasks.values()), rounds=60, calls=10)
    print(f"4096 samples, {samples_per_transition} on the edge")
    for name, taken in zip(tasks, seconds, strict=True):
        print(f"  {name}: {1e3 * taken:.2f} ms, ratio {taken / seconds[0]:.2f}")


def long_record(kind, size):
    instants = np.arange(size) * 1e-9
    phase = (np.arange(size) - 0.3 * size) / (size / 100) if kind != "train" else 10 * np.sin(np.arange(size) / 30)
    volts = np.tanh(phase) + 0.01 * np.random.default_rng(0).standard_normal(size)
    if kind == "staircase":
        volts += np.tanh(phase - 30)
    del phase
    (seconds,) = fastest([lambda: calcore.analyze(instants, volts)["transition_duration"]], rounds=2, calls=1)
    tracemalloc.start()
    calcore.analyze(instants, volts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(
        f"{kind} of {size:>10,} samples: {1e9 * seconds / size:.0f} ns a sample, {peak / 1e6:.0f} MB beside the input"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        for samples in (10, 100) if find_spec("pulse_transitions") else ():
            short_record(samples)
        for kind in ("step", "train", "staircase"):
            for size in (10**5, 10**6, 10**7):
                long_record(kind, size)

"""The plots of the nose-to-nose calibration."""

import numpy as np

from calcore.procedures.nose_to_nose.evaluation import NoseToNoseEvaluation
from calcore.report.plots import BLACK, BLUE, GREEN, GREY, ORANGE, Plot, plot
from simlab.calibrations.sampler.truth.nose_to_nose import true_response, true_spectrum
from simlab.harness.trial.runner import Run
from simlab.physics.steps.parameters import instants


def figures(run: Run) -> list[Plot]:
    evaluation: NoseToNoseEvaluation = run.attempt.returned
    pairs, (role, head) = evaluation.pairs, next(iter(evaluation.heads.items()))
    roles = list(evaluation.heads)
    caption = f"The three pairs' pulses, and the response of {role} that they give, with its 95 % band."
    with plot(caption, 4, height=2.9) as drawing:
        pulses, step, magnitude, phase = drawing.axes
        time = (pairs.time - pairs.time[pairs.pulses[0].argmax()]) * 1e12
        for index, colour in enumerate((BLUE, ORANGE, GREEN)):
            pulses.plot(time, pairs.pulses[index] * 1e3, color=colour, label=f"{roles[index]} to {roles[index - 2]}")
        common = pairs.feed_through[0] - np.median(pairs.feed_through[0])
        pulses.plot(time, common * 1e3, color=GREY, label="feed-through, removed")
        reach = 1e12 * head.duration * np.array([-4, 12])
        pulses.set(title="Kick-out pulses", xlim=reach, xlabel="time / ps", ylabel="mV")

        near = np.abs(head.time) < 12 * head.duration
        step.plot(head.time[near] * 1e12, head.step[near], color=BLUE, label="measured")
        step.set(title="Step response", xlim=reach, xlabel="time / ps")

        stated, decibels, shown = evaluation.certificate, 20 / np.log(10), head.frequency < 1.6 * head.bandwidth
        of_magnitude = stated["magnitude"]["u"] / stated["magnitude"]["value"]
        for axes, factor, found, u, title, unit in (
            (magnitude, decibels, head.logarithm.real, of_magnitude, "Magnitude", "dB"),
            (phase, 180 / np.pi, head.logarithm.imag, stated["phase"]["u"], "Phase, less delay", "degrees"),
        ):
            frequency, (low, high) = head.frequency[shown] / 1e9, (found + k * u for k in (-1.96, 1.96))
            axes.fill_between(frequency, factor * low[shown], factor * high[shown], color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(frequency, factor * found[shown], color=BLUE)
            axes.set(title=title, xlabel="frequency / GHz", ylabel=unit)
        if run.trial.truth:
            response, true = true_response(run.world, role), true_spectrum(run.world, role, head.frequency[shown])
            for axes, x, y in (
                (step, head.time[near] * 1e12, response(head.time[near] + instants(response, (0.5,))[0])),
                (magnitude, frequency, 20 * np.log10(np.abs(true))),
                (phase, frequency, np.degrees(np.unwrap(np.angle(true)))),
            ):
                axes.plot(x, y, "--", color=BLACK, linewidth=0.9, label="true")
        pulses.legend()
        step.legend()
    return [drawing]

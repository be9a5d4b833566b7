"""The plot on the counter's certificate."""

from simlab.extend import Plot, Run, plot


def figures(run: Run) -> list[Plot]:
    """The daily readings and the line through them."""
    readings, results = run.attempt.readings, run.trial.results
    days = readings["elapsed"] / 86400
    line = results["timebase_error"].value + results["ageing"].value * (days - days[-1])
    with plot("The timebase error on each day, and the fitted line") as drawing:
        (axes,) = drawing.axes
        axes.plot(days, 1e9 * readings["timebase_error"], "o")
        axes.plot(days, 1e9 * line)
        axes.set(xlabel="Time (d)", ylabel="Timebase error (nHz/Hz)")
    return [drawing]

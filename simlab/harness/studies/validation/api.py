"""`simlab.validate` and `simlab.assert_valid`."""

from pathlib import Path
from typing import Any, Unpack

from simlab.harness.api import Command, JobOptions, job_of
from simlab.harness.execution.campaign import Campaign
from simlab.harness.studies.validation.ranges import Ranges, range_list
from simlab.harness.studies.validation.result import Validation
from simlab.harness.studies.validation.study import Validator
from simlab.harness.trial.job import Code
from simlab.harness.trial.runner import Runner


def validate(
    scenario: str | Path,
    *,
    procedure: Code | None = None,
    estimator: Code | None = None,
    command: Command | None = None,
    ranges: Ranges | None = None,
    trials: int | None = None,
    quick: bool = False,
    seed: int | None = None,
    baseline: str | Path | None = None,
    save_baseline: str | Path | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: str | Path | None = None,
    **options: Unpack[JobOptions],
) -> Validation:
    """Make code prove its uncertainties: coverage, gross errors and subgroups, and then omissions and margins.

    Parameters
    ----------
    scenario : str or Path
        A built-in name or a YAML file.
    procedure, estimator, command : optional
        The code under test, as for `verify`. The default is the scenario's own.
    ranges : mapping or list of str, optional
        The claimed range of figures or settings, such as ``{"dut.amplitude": ("100 mV", "500 mV")}`` or
        ``["dut.amplitude=100mV..500mV"]``.
    trials : int, optional
        The most worlds to run over the whole range, 4000 by default. It stops as soon as the verdict is clear.
    quick : bool
        Give the verdict alone, without causes, omissions and margins.
    seed : int, optional
        Which worlds. The default is the scenario's.
    baseline, save_baseline : str or Path, optional
        A campaign to compare with, and a file to keep this one in, as for `verify`.
    workers : int
        The number of processes on this machine.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    out : str or Path, optional
        A folder in which the trials are stored, and from which the same call resumes.
    **options
        `set`, `off`, `method` and the others of `verify`.

    Returns
    -------
    Validation

    Examples
    --------
    >>> import simlab
    >>> def estimate(time, volts):
    ...     return {"amplitude": (volts[-1] - volts[0], 0.001)}
    >>> found = simlab.validate("synthetic", estimator=estimate, quick=True)
    >>> found.valid, found.findings[0].kind
    (False, 'coverage')
    """
    runner = Runner(job_of(scenario, procedure, estimator, command, options))
    validator = Validator(runner, range_list(ranges), trials, seed, quick, baseline, save_baseline)
    with Campaign(workers, scheduler, out) as campaign:
        return validator.run(campaign)


def assert_valid(scenario: str | Path, procedure: Code | None = None, **arguments: Any) -> Validation:
    """`validate`, as a test.

    Parameters
    ----------
    scenario : str or Path
        A built-in name or a YAML file.
    procedure : callable or str, optional
        The code under test. The default is the scenario's own.
    **arguments
        Those of `validate`. `quick` is True unless it is given, since omissions and margins cannot fail a test.

    Returns
    -------
    Validation

    Raises
    ------
    AssertionError
        If there are findings, or the verdict is undecided. The message has each finding with its command.

    Examples
    --------
    >>> def test_my_calibration():
    ...     simlab.assert_valid("pulse", calibrate, ranges={"dut.amplitude": ("100 mV", "350 mV")})
    """
    __tracebackhide__ = True  # pytest then shows the test's line, not these
    validation = validate(scenario, procedure=procedure, **{"quick": True, **arguments})
    if validation.exit_status:
        raise AssertionError(str(validation))
    return validation

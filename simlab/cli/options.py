"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A name from `simlab list`, or a YAML file.", show_default=False)
]
Seed = Annotated[
    int | None, Option("--seed", min=0, metavar="N", help="Which laboratories. [default: the scenario's, or 0]")
]
Trials = Annotated[int, Option("--trials", min=1, metavar="N", help="How many laboratories.")]
Workers = Annotated[
    int | None, Option("--workers", min=1, max=512, metavar="N", help="Processes to use. [default: one for each core]")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a scenario value, such as dut.jitter=2ps. Repeatable."),
]
Off = Annotated[list[str] | None, Option("--off", metavar="EFFECT", help="Switch a physical effect off. Repeatable.")]
Method = Annotated[str, Option("--method", metavar="rigorous|published", help="Ours, or the publication's formulas.")]
Procedure = Annotated[
    str | None,
    Option("--procedure", metavar="FILE.py:FUNCTION", help="Your own calibrate(lab). MODULE:FUNCTION works too."),
]
Estimator = Annotated[
    str | None,
    Option("--estimator", metavar="FILE.py:FUNCTION", help="Your own estimate(time, volts), in place of a procedure."),
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the results and an HTML page to this folder.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document in place of tables.")]
Command = Annotated[
    str | None,
    Option("--command", metavar='"PROGRAM ..."', help="Any program that reads SIMLAB_<ROLE> and prints its claims."),
]
Script = Annotated[
    str | None,
    Option("--script", metavar="FILE.py", help="A Python program that was written for a real bench, as it is."),
]
Protocol = Annotated[
    str | None,
    Option(
        "--protocol",
        metavar="socket|hislip|vxi11",
        help="How --command is served. [default: vxi11 for a script that imports pyvisa, otherwise socket]",
    ),
]
Timeout = Annotated[
    float | None, Option("--timeout", metavar="SECONDS", help="Real time for your code in each trial. [default: 60]")
]
Sleep = Annotated[bool, Option("--simulate-sleep", help="Let time.sleep in a --procedure move the simulated clock.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://10.0.0.5:8786.")
]
Stored = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Store the trials, results and a page here. The same command resumes."),
]
Measurands = Annotated[
    list[str] | None, Option("--measurand", metavar="NAME", help="Show this one, or all its points. Repeatable.")
]
Parties = Annotated[
    Path | None,
    Option("--parties", metavar="FILE", help="A YAML file with the laboratory and customer, for the certificate."),
]

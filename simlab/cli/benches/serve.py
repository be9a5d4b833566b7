"""`simlab serve`."""

import sys
from typing import Annotated

from typer import Option

from simlab.cli import options


def command(
    scenario: options.Scenario,
    protocol: Annotated[str, Option("--protocol", metavar="NAME", help="socket, hislip, vxi11 or serial.")] = "socket",
    seed: options.Seed = None,
    changes: options.Set = None,
    off: options.Off = None,
    host: Annotated[
        str, Option("--host", metavar="ADDRESS", help="Where to listen. Whoever can reach it can use the bench.")
    ] = "127.0.0.1",
    port: Annotated[
        int,
        Option(
            "--port", min=0, max=65535, metavar="N", help="Sockets take one for each instrument, from N up. 0: any."
        ),
    ] = 0,
    speed: Annotated[
        float | None,
        Option("--speed", metavar="FACTOR", help="Run the clock at this multiple of real time. [default: jump ahead]"),
    ] = None,
    portmapper: Annotated[
        bool, Option("--portmapper", help="With vxi11, also listen on port 111, which needs privilege.")
    ] = False,
    first: Annotated[
        str | None, Option("--first", metavar="ROLE", help="The instrument that is inst0, hislip0 or the first port.")
    ] = None,
    no_srq: Annotated[bool, Option("--no-srq", help="Send no service requests over HiSLIP.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print nothing but the line of JSON.")] = False,
) -> None:
    """Put one simulated laboratory on the network, until Ctrl-C. Prints its VISA resource names as JSON."""
    import json
    import signal
    import time
    from contextlib import suppress

    from threadpoolctl import threadpool_limits

    from simlab.bench.config.scenario import load_scenario
    from simlab.bench.world import World
    from simlab.endpoints.server import Server

    loaded = load_scenario(scenario, changes, off or ())
    world = World(loaded, loaded.seed if seed is None else seed)
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        threadpool_limits(1),
        Server(
            world,
            protocol,
            host=host,
            port=port,
            speed=speed,
            portmapper=portmapper,
            first=first,
            service_requests=not no_srq,
        ) as server,
    ):
        print(json.dumps({"format": 1, "resources": server.resources}), flush=True)
        if not as_json:
            print(f"Serving the simulated bench {loaded.name!r}. Ctrl-C stops it.", file=sys.stderr)
        while True:
            time.sleep(0.2)

"""What a coaxial joint does to a signal."""

from functools import lru_cache

from simlab.physics.edges import Edge, Transient

_CAPACITIVE_TIME = 3e-12
_ECHO_DELAY = 30e-12  # there and back through the connector's body


def joint(loss: float, capacitance: float, echo: float) -> Edge:
    """How one mating differs from the average one, which certificates include. All three are signed fractions."""
    return Edge(0.0).plus(
        Transient(-loss - echo), Transient(-capacitance, -1 / _CAPACITIVE_TIME), Transient(echo, delay=_ECHO_DELAY)
    )


@lru_cache(maxsize=8)
def mismatch(source: float, load: float, round_trip: float) -> Edge:
    """The wave that reaches a load over the wave that a matched load would get, for real reflection coefficients.

    It is 1/(1 − Γs·Γl·exp(−s·round_trip)), as the train of echoes that are still above a part in a million.
    """
    product = source * load
    echoes: list[Transient] = []
    while abs(weight := product ** (len(echoes) + 1)) > 1e-6:
        echoes.append(Transient(weight, delay=round_trip * (len(echoes) + 1)))
    return Edge(0.0, transients=tuple(echoes))

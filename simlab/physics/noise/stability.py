"""The jitter and the Allan deviation of power-law phase noise, in closed form."""

import math

from simlab.physics.noise.fluctuations import PowerLaw

# sin⁴x = Σ weight·(1 − cos(multiple·x))
_COSINES = (2, 1 / 2), (4, -1 / 8)
_EULER = 0.5772156649015329


def jitter(level: PowerLaw, carrier: float, lowest: float, highest: float) -> float:
    """In s rms, of L(f) between two offsets. Frequencies are in Hz."""
    total = sum(
        coefficient * (math.log(highest / lowest) if n == 1 else (highest ** (1 - n) - lowest ** (1 - n)) / (1 - n))
        for n, coefficient in enumerate(level.coefficients)
    )
    return math.sqrt(2 * total) / (2 * math.pi * carrier)


def allan_deviation(level: PowerLaw, carrier: float, time: float, highest: float) -> float:
    """At an averaging time in s, of L(f) from 0 Hz to a sharp limit: σ² = 4/(πτν)²·∫L(f)·sin⁴(πfτ)·df."""
    scale = math.pi * time
    terms = enumerate(level.coefficients)
    total = sum(coefficient * scale ** (n - 1) * _integral(n, scale * highest) for n, coefficient in terms)
    return 2 * math.sqrt(total) / (scale * carrier)


def _integral(n: int, end: float) -> float:
    """∫sin⁴x/xⁿ·dx from 0, for n from 0 to 4, by parts down to the sine and cosine integrals."""
    from scipy.special import sici

    if n == 0:
        return sum(weight * (end - math.sin(m * end) / m) for m, weight in _COSINES)

    def derivative(order: int) -> float:
        constant = 0.0 if order else 3 / 8
        return constant - sum(w * m**order * math.cos(m * end + order * math.pi / 2) for m, w in _COSINES)

    ends = sum(derivative(j) * math.factorial(n - 2 - j) / end ** (n - 1 - j) for j in range(n - 1))
    rest = 0.0  # the integral of the derivative of order n − 1, over x
    for m, weight in _COSINES:
        sine, cosine = sici(m * end)
        integral = _EULER + math.log(m * end) - cosine if n % 2 else sine
        rest += weight * m ** (n - 1) * (-1) ** ((n - 1) // 2) * integral
    return (rest - ends) / math.factorial(n - 1)

"""An oscilloscope's timebase."""

from simlab.bench.truth.scope import UNITS
from simlab.bench.truth.scope import horizontal as truth

"""An oscilloscope's rise time."""

from simlab.bench.truth.scope import UNITS
from simlab.bench.truth.scope import rise_time as truth

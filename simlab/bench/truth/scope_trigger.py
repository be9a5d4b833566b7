"""An oscilloscope's trigger limits."""

from simlab.bench.truth.scope import UNITS
from simlab.bench.truth.scope import trigger as truth

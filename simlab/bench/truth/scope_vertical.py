"""An oscilloscope's gains and calibration output."""

from simlab.bench.truth.scope import UNITS
from simlab.bench.truth.scope import vertical as truth

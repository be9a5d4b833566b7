"""An oscilloscope's bandwidth and flatness."""

from simlab.bench.truth.scope import UNITS
from simlab.bench.truth.scope import frequency_response as truth

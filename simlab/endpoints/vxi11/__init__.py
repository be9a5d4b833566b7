"""VXI-11: the core, abort and interrupt channels, and a portmapper."""

from simlab.endpoints.vxi11.core import ABORT as ABORT
from simlab.endpoints.vxi11.core import CORE as CORE
from simlab.endpoints.vxi11.core import Vxi11 as Vxi11
from simlab.endpoints.vxi11.rpc import opaque as opaque
from simlab.endpoints.vxi11.rpc import words as words

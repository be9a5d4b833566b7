"""The PyVISA backend `@simlab`."""

from simlab.endpoints.visa.library import ScpiDevice as ScpiDevice
from simlab.endpoints.visa.library import SimlabLibrary as SimlabLibrary

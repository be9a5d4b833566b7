"""PyVISA finds the backend `@simlab` by this module's name."""

from simlab.endpoints.local import ProgramLibrary as WRAPPER_CLASS

__all__ = ["WRAPPER_CLASS"]

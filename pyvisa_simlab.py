"""PyVISA finds the backend `@simlab` by this module's name."""

from simlab.endpoints.visa import SimlabLibrary as WRAPPER_CLASS

__all__ = ["WRAPPER_CLASS"]

"""One module for each kind of instrument: its state and commands, over physics.

A data sheet's `kind: step-generator` is the class that `step_generator.py` defines with that `kind`.
"""

import pkgutil
from functools import cache
from importlib import import_module

from simlab.devices.device import Device


@cache
def device_class(kind: str) -> type[Device] | None:
    """The class of a kind, or None if there is no such kind."""
    module = kind.replace("-", "_")
    if module not in _modules():
        return None
    members = vars(import_module(f"{__name__}.{module}")).values()
    return next((m for m in members if isinstance(m, type) and issubclass(m, Device) and m.kind == kind), None)


def kinds() -> list[str]:
    """Every kind of device."""
    return [kind for kind in (module.replace("_", "-") for module in _modules()) if device_class(kind)]


@cache
def _modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]

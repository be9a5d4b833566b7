"""One instrument of a scenario, in a form that can be sent to another process."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

from simlab import registry
from simlab.bench.config.dialogues import Script
from simlab.devices.device import Device
from simlab.devices.dialect import Aliases, in_dialect
from simlab.devices.figures import Entry, Spec
from simlab.errors import ScenarioError


@dataclass(frozen=True)
class Design:
    """A kind and a dialect, each as the registry takes it."""

    kind: str
    dialect: str | None = None
    aliases: Aliases = ()

    def device_class(self) -> type[Device]:
        """Raises ScenarioError if a name cannot be loaded, or if the parts do not fit together."""
        kind = registry.load("kinds", self.kind)
        if not (isinstance(kind, type) and issubclass(kind, Device)):
            raise ScenarioError(f"{self.kind}: expected a subclass of simlab.extend.Device")
        if not kind.kind:
            kind.kind = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", kind.__name__).lower()
        return in_dialect(cast(Any, kind), self.dialect and registry.load("dialects", self.dialect), self.aliases)


class NamesCode:
    """Is pickled with the names of its code alone, which the process that unpickles it loads for itself."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


@dataclass(frozen=True)
class Placed(NamesCode):
    """One instrument of a scenario. Each message of `setup` comes with its place in the file."""

    design: Design
    spec: Spec
    address: str | None
    setup: tuple[tuple[str, str], ...]
    certificate: Mapping[str, Entry] = field(default_factory=dict)  # from files, laid over its own
    script: Script | None = None

    @cached_property
    def kind(self) -> type[Device]:
        return self.design.device_class()

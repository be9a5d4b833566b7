"""One instrument of a scenario, in a form that can be sent to another process."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from simlab import registry
from simlab.bench.config.dialogues import Script
from simlab.devices.device import Device
from simlab.devices.dialect import Aliases, in_dialect
from simlab.devices.figures import Entry, Measured, Spec, Tolerance, figures_of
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


def default_figures(kind: type[Device]) -> dict[str, Tolerance]:
    """The figures that a data sheet may leave out."""
    defaults: dict[str, Tolerance] = {}
    for name, figure in figures_of(kind).items():
        if isinstance(figure, Measured):
            defaults |= {} if figure.required else {name: Tolerance()}
        elif (default := figure.default) is not None:
            defaults[name] = Tolerance(choices=(default,)) if isinstance(default, str) else Tolerance(default)
    return defaults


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

    @property
    def spec_in_use(self) -> Spec:
        """Without the figures that are marked `added` and left at their default, so that released digests hold."""
        declared, defaults = figures_of(self.kind), default_figures(self.kind)
        unused = {name: default for name, default in defaults.items() if getattr(declared[name], "added", False)}
        return replace(
            self.spec, figures={name: given for name, given in self.spec.figures.items() if unused.get(name) != given}
        )

"""The one way in which a name becomes code, or a data file.

A name is `FILE.py:NAME`, `MODULE:NAME`, or a registered name. An installed package registers names as entry points in
the groups `simlab.kinds`, `simlab.truths` and so on. Our own packages register theirs in a table `PROVIDES` of the same
form. Listing the names imports none of the code behind them.
"""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from simlab.errors import ScenarioError, unknown
from simlab.loader import load_module, load_reference

Code = Literal["kinds", "dialects", "procedures", "truths", "drivers", "plots"]
Data = Literal["models", "scenarios", "lessons"]

_PROVIDERS = ("simlab.devices", "simlab.calibrations")  # each package inside these may have a PROVIDES
_FOLDERS = {"models": "simlab.catalog", "scenarios": "simlab.scenarios", "lessons": "simlab.scenarios.lessons"}


def names(category: Code) -> list[str]:
    """Every registered name, our own and those of installed packages."""
    return sorted({*_built_in(category), *installed(category)})


def is_reference(name: str) -> bool:
    """Whether a name is `FILE.py:NAME` or `MODULE:NAME`, rather than a registered one."""
    return ":" in name


def is_built_in(category: Code, name: object) -> bool:
    """Whether loading a name runs none but our own code."""
    return isinstance(name, str) and name in _built_in(category)


def anchored(name: Any, folder: Path) -> Any:
    """`FILE.py:NAME` with its file found from `folder`. Anything else stays as it is."""
    if isinstance(name, str) and name.rpartition(":")[0].endswith(".py"):
        return str((folder / name.replace("\\", "/")).absolute())
    return name


def reference(category: Code, name: str) -> str:
    """Where the code of a name is: `FILE.py:NAME`, `MODULE:NAME` or `MODULE`. A package cannot replace a built-in."""
    if is_reference(name):
        return name
    if found := _built_in(category).get(name) or installed(category).get(name):
        return found
    if name.endswith(".py"):
        raise ScenarioError(f"expected the name of something in the file too, as in '{Path(name).name}:NAME'")
    raise ScenarioError(unknown(category.removesuffix("s"), name, names(category)))


def load(category: Code, name: str) -> Any:
    """The code of a name. Raises ScenarioError with the file, line and cause if it is broken."""
    where = reference(category, name)
    try:
        return load_reference(where) if is_reference(where) else load_module(where)
    except ScenarioError as error:
        raise ScenarioError(f"{name if name == where else f'{name} ({where})'}: {error}") from None


def files(category: Data) -> dict[str, Path]:
    """The YAML files of a category, by name. Those in subfolders are named "folder/name"."""
    found: dict[str, Path] = {}
    for folder in filter(None, map(_folder_of, (_FOLDERS[category], *installed(category).values()))):
        for path in sorted(folder.rglob("*.yaml")):
            found.setdefault(path.relative_to(folder).with_suffix("").as_posix(), path)
    return {name: path for name, path in found.items() if not name.startswith("lessons/")}


@cache
def installed(category: Code | Data) -> dict[str, str]:
    """The entry points that installed packages have in a category's group."""
    return {point.name: point.value for point in _entry_points().select(group=f"simlab.{category}")}


@cache
def _entry_points() -> Any:
    from importlib.metadata import entry_points

    return entry_points()


@cache
def _built_in(category: Code) -> dict[str, str]:
    inner = [pkgutil.iter_modules(import_module(parent).__path__, f"{parent}.") for parent in _PROVIDERS]
    packages = [module.name for modules in inner for module in modules if module.ispkg]
    if category == "drivers":
        packages.append("calcore.drivers")
    return {
        name: package + where if where.startswith(".") else where
        for package in packages
        for name, where in getattr(import_module(package), "PROVIDES", {}).get(category, {}).items()
    }


def _folder_of(package: str) -> Path | None:
    """The folder of a package, found without running any code but our own."""
    parts = package.split(".")
    depth = 2 if parts[0] == "simlab" else 1
    spec = find_spec(".".join(parts[:depth]))
    folders = list(spec.submodule_search_locations or ()) if spec else []
    return Path(folders[0], *parts[depth:]) if folders else None

"""Every name of the first release still imports, and every public name is documented."""

import doctest
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import calcore

RELEASED = (Path(__file__).parent / "fixtures" / "public-names-1.txt").read_text(encoding="utf-8").split()


def exists(name):
    module, _, path = name.partition(":")
    owner, _, member = path.partition(".")
    thing = getattr(import_module(module), owner, None)
    return thing is not None and (
        not member or hasattr(thing, member) or member in getattr(thing, "__dataclass_fields__", ())
    )


def test_every_released_name_is_still_there():
    assert len(RELEASED) > 300
    assert [name for name in RELEASED if not exists(name)] == []


def public_things():
    modules = [module.name for module in pkgutil.walk_packages(calcore.__path__, "calcore.")]
    for module in map(import_module, ["simlab", "simlab.extend", "calcore", *modules]):
        for name in getattr(module, "__all__", ()):
            yield getattr(module, name)


def test_every_public_function_documents_each_of_its_parameters():
    lacking = {
        f"{function.__module__}.{function.__name__}({name})"
        for function in filter(inspect.isfunction, public_things())
        for name in inspect.signature(function).parameters
        if name not in (inspect.getdoc(function) or "").partition("Parameters\n")[2]
    }
    assert sorted(lacking) == []


@pytest.mark.slow
def test_the_examples_in_public_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, things = (
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS),
        {id(thing): thing for thing in public_things()},
    )
    for thing in filter(callable, things.values()):
        for test in doctest.DocTestFinder().find(thing, module=inspect.getmodule(thing)):
            runner.run(test)
    assert runner.tries > 50
    assert runner.failures == 0

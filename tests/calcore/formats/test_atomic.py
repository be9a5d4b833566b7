import os

import pytest

from calcore import InputError
from calcore.formats.atomic import new_file


@pytest.fixture(params=["links", "no links"])
def folder(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("links are not supported")

    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)
    return tmp_path


def write(path, meanwhile=lambda: None):
    with new_file(path) as temporary:
        temporary.write_text("new")
        meanwhile()


def test_the_file_appears_only_at_the_end(folder):
    path = folder / "results" / "a.html"
    seen = []
    write(path, lambda: seen.append(path.exists()))
    assert seen == [False]
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("a.html", "new")]


@pytest.mark.parametrize("before", [True, False])
def test_another_file_of_that_name_is_kept(folder, before):
    path = folder / "a.txt"
    if before:
        path.write_text("old")
    with pytest.raises(InputError, match="already exists"):
        write(path, lambda: path.write_text("old"))
    assert [file.read_text() for file in folder.iterdir()] == ["old"]


def test_a_failure_leaves_nothing(folder):
    with pytest.raises(ZeroDivisionError):
        write(folder / "a.txt", lambda: 1 / 0)
    assert not list(folder.iterdir())


def test_an_error_of_the_system_names_the_file(folder):
    (folder / "file").touch()
    with pytest.raises(InputError, match=r"a\.txt: cannot be written"):
        write(folder / "file" / "a.txt")

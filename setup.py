"""The list of packages. pyproject.toml has the rest, but cannot both find packages and add renamed ones."""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["calcore*", "calunits", "simlab*"]), "simlab.catalog", "simlab.scenarios"])

"""The kinds of instrument, by family: their state and commands, over physics.

Each family registers its kinds and dialects in the table `PROVIDES` of its `__init__.py`.
"""

"""What a script finds in place of the computer's clock, files, terminal and modules.

The replacements are installed once, and only in a worker process. Outside a script's run, each calls the real thing.
"""

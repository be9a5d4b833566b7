"""SCPI and IEEE 488.2: the message parser, command tables and status reporting."""

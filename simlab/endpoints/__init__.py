"""The ways into a world: PyVISA in this process."""

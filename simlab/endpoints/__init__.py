"""The ways into a world: PyVISA in this process, raw sockets, HiSLIP and VXI-11."""

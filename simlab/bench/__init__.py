"""From a scenario to a world: clock, wiring, devices, certificates and truth."""

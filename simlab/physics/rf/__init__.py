"""Linear networks and connectors in a 50 Ω system."""

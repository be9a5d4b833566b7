"""Data sheets of the instrument models."""

"""The commands that run code on a bench and judge it."""

"""The commands that list, start and serve benches."""

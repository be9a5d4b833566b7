"""The pages of `simlab train`, on NiceGUI."""

"""Lessons, their grading, and the bench in the browser. Only `web` needs NiceGUI."""

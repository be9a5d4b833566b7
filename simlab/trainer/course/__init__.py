"""Lessons as their authors write them."""

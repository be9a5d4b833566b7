"""Drivers for real instruments, one file for each dialect. They send only what the maker documents."""

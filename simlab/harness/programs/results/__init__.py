"""A program's results, from what it printed, wrote or left defined."""

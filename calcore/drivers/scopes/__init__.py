"""The drivers of the makers' oscilloscopes, one file for each dialect, and the tables that choose among them."""

"""Parts of the function generator."""

"""Front panels in the browser."""

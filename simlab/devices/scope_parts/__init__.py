"""Parts that oscilloscopes share: a stored record, its transfer, and measurements on it."""

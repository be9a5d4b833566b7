"""What the live pages are made of."""

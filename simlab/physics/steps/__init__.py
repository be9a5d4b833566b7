"""Steps with a closed form, and their true parameters."""

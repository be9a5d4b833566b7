"""The methods that give each parameter its uncertainty."""

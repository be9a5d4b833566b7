"""The libraries through which a script opens instruments, each leading to the bench."""

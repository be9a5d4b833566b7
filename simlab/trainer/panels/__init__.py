"""What a front panel has and shows, apart from how the browser draws it."""

"""Running many trials: workers, pools and the store."""

"""What kind of record this is, and where its transitions are."""

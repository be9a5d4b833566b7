"""The live pages: the bench, and the debrief that follows it."""

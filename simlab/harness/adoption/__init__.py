"""`simlab adopt`: from a script that was written for a real bench to a job that runs it."""

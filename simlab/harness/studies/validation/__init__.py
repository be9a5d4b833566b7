"""The validation of a method: coverage, gross errors, subgroups, omissions and margins."""

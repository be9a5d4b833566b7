"""What runs and campaigns leave in a folder: JSON, readings and pages."""

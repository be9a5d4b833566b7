"""Runs on real instruments and on transcripts."""

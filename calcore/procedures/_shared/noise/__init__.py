"""What the calibrations with a PM/AM noise standard share (NIST SP 250-90)."""

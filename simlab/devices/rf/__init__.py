"""What the kinds of radio-frequency device share."""

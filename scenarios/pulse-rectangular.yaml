format: 1
title: A rectangular pulse's amplitude and duration (NIST TN 1470)
extends: pulse

instruments:
  dut: {model: pg245}

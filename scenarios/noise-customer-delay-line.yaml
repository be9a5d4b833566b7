format: 1
title: PASS or FAIL for a customer's delay-line discriminator and AM detector at 10.6 GHz, built from their parts
extends: noise-customer-phase-detector

settings:
  carrier: 10.6 GHz
  lowest_offset: 500 kHz  # closer in, the standard's AM noise leaks through the mixer by more than its PM noise shows
  highest_offset: 2 MHz

instruments:
  standard: {model: ns102040}
  generator: {model: og50}
  synth: {model: og50}
  mixer: {model: dc50}
  customer:
    parts: {line: customer_line}
  customer_splitter: {model: noise/splitter}
  customer_line: {model: noise/line200}
  customer_mixer: {model: noise/pd18}
  customer_detector: {video_bandwidth: [15 MHz, 20 MHz]}

wiring:
  customer.lo:
  customer.pm: customer_splitter.in
  customer_splitter.a: customer_line.in
  customer_line.out: customer_mixer.rf
  customer_splitter.b: customer_shifter.in

format: 1
title: PASS or FAIL for a customer's cross-spectrum system and AM detector, built from their parts
extends: noise-customer-phase-detector

instruments:
  customer:
    parts: {shifter2: customer_shifter2, amplifier2: customer_amplifier2}
  customer_splitter: {model: noise/splitter}
  customer_lo_splitter: {model: noise/splitter}
  customer_shifter2: {model: noise/shifter}
  customer_mixer2: {model: noise/pd500}
  customer_amplifier2: {model: noise/lna}

wiring:
  customer.pm: customer_splitter.in
  customer_splitter.a: customer_mixer.rf
  customer_splitter.b: customer_mixer2.rf
  customer.lo: customer_lo_splitter.in
  customer_lo_splitter.a: customer_shifter.in
  customer_lo_splitter.b: customer_shifter2.in
  customer_shifter2.out: customer_mixer2.lo
  customer_mixer2.if: customer_amplifier2.in
  customer_amplifier2.out: customer_analyzer.ch2

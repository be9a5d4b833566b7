format: 1
title: PASS or FAIL for a customer's phase bridge and AM detector, built from their parts
extends: noise-customer

instruments:
  customer:
    model: noise/assembled
    parts:
      shifter: customer_shifter
      amplifier: customer_amplifier
      analyzer: customer_analyzer
      am_amplifier: customer_am_amplifier
      am_analyzer: customer_am_analyzer
  customer_shifter: {model: noise/shifter}
  customer_mixer: {model: noise/pd500}
  customer_amplifier: {model: noise/lna}
  customer_analyzer: {model: noise/fa13x}
  customer_detector: {model: noise/diode}
  customer_am_amplifier: {model: noise/lna}
  customer_am_analyzer: {model: noise/fa13x}

wiring:
  customer.pm: customer_mixer.rf
  customer.lo: customer_shifter.in
  customer_shifter.out: customer_mixer.lo
  customer_mixer.if: customer_amplifier.in
  customer_amplifier.out: customer_analyzer.ch1
  customer.am: customer_detector.in
  customer_detector.out: customer_am_amplifier.in
  customer_am_amplifier.out: customer_am_analyzer.ch1

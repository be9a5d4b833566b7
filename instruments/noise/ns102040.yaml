format: 1
title: PM/AM noise standard for 10.6, 21.2 and 42.4 GHz, with the certificate of its level
extends: noise/ns510100
figures:
  carrier_1: {value: 10.6 GHz, published: SP 250-90 §1}
  carrier_2: {value: 21.2 GHz, published: SP 250-90 §1}
  carrier_3: {value: 42.4 GHz, published: SP 250-90 §1}
  reset_carrier: {value: 10.6 GHz, assumed: the fundamental}
  bandwidth_1: {value: 50 MHz, assumed: a cavity filter}
  bandwidth_2: {value: 70 MHz, assumed: a cavity filter}
  bandwidth_3: {value: 100 MHz, assumed: a cavity filter}
  swr: {value: 1.4, assumed: a microwave output}
  reflection_corner: {value: 15 GHz, assumed: the match worsens over the band}
  oscillator_floor: {value: -150 dBc/Hz, assumed: a multiplied quartz oscillator}
  oscillator_corner: {value: 100 kHz, assumed: a multiplied quartz oscillator}

format: 1
title: A PM/AM noise standard at 10.6, 21.2 or 42.4 GHz, out to a customer and back (NIST SP 250-90)
extends: noise-standard

settings:
  carrier: 10.6 GHz

instruments:
  standard: {model: ns102040}
  generator: {model: og50}
  synth: {model: og50}
  mixer: {model: dc50}

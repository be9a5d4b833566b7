format: 1
title: A generator of 12 to 14 ps on a head of 20 GHz, which is slower than it
extends: pulse

instruments:
  head: {model: sh2}
  dut: {transition_duration: [12 ps, 14 ps]}

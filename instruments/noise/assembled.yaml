format: 1
title: The switches and software of a customer's system of parts, which is claimed to be good to 1 dB
kind: assembled-noise-system
figures:
  place: {one_of: [customer], assumed: "SP 250-90 §1: the standard is sent to it"}
  claimed_uncertainty: {value: 1 dB, assumed: a careful analogue system}
  gain_error: {value: 0 dB, assumed: its software is right}
  step_error: {value: 0 %, within: 5 %, assumed: a step of 1 dB that is good to 0.05 dB}
  room_offset: {value: 0 K, within: 3 K, assumed: another laboratory}

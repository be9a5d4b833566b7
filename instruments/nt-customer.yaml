format: 1
title: A customer's PM/AM noise measurement system, which is claimed to be good to 1 dB
kind: noise-test-set
figures:
  place: {one_of: [customer], assumed: "SP 250-90 §1: the standard is sent to it"}
  claimed_uncertainty: {value: 1 dB, assumed: a careful analogue system}
  gain_error: {value: 0 dB, sigma: 0.5 dB, assumed: about one system in twelve is outside its claim}
  gain_slope: {value: 0 dB, sigma: 0.02 dB, assumed: of its baseband amplifiers}
  floor: {between: [-178 dBc/Hz, -168 dBc/Hz], published: "SP 250-90 §3: most are 40 dB or more below the standard"}
  flicker_corner: {between: [1 kHz, 5 kHz], assumed: a diode mixer}
  am_to_pm: {between: [-30 dB, -15 dB], published: "SP 250-90 §8: typically 15 dB"}
  pm_to_am: {between: [-45 dB, -30 dB], assumed: a diode detector}
  room_offset: {value: 0 K, within: 3 K, assumed: another laboratory}
  swr: {value: 1.3, assumed: a padded mixer}

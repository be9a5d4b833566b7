format: 1
title: Double-balanced mixer as a phase detector, 6 to 18 GHz
extends: noise/pd500
figures:
  conversion_loss: {between: [5 dB, 7 dB], assumed: a microwave mixer}
  offset: {value: 0 %, within: 2 %, assumed: poorer balance}
  phase_error: {value: 0 deg, within: 15 deg, assumed: of its baluns}
  am_to_pm: {value: 0 %, within: 10 %, assumed: "at most -20 dB; SP 250-90 §8 has up to -15 dB"}
  flicker: {value: -130 dBc/Hz, within: 2 dB, assumed: small Schottky diodes}
  reflection_corner: {value: 10 GHz, assumed: the match worsens over the band}

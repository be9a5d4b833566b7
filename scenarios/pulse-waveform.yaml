format: 1
title: The corrected waveform of a step, judged at nine instants around its edge
extends: pulse

settings:
  report_at: [-100 ps, -20 ps, -10 ps, -5 ps, 5 ps, 10 ps, 20 ps, 50 ps, 500 ps]

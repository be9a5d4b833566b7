format: 1
title: Wideband sampling voltmeter, the reference for transient gain
kind: sampling-voltmeter
figures:
  gain: {value: 100 %, sigma: 0.02 %, certified: 0.005 %, assumed: "TN 1470 §2.5: about 100 times as accurate as the sampler"}
  offset: {value: 0 µV, sigma: 20 µV, assumed: it cancels in an amplitude}
  noise: {value: 3 µV, assumed: of a reading of 2 s}

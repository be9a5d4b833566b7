format: 1
title: Heavy-tailed noise, with a spike of 100 mV in one sample of 5000
extends: pulse

instruments:
  head: {spike_rate: 0.02 %, spike_size: 100 mV}

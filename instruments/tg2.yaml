format: 1
title: Trigger generator with a splitter
kind: trigger-generator
figures:
  transition_duration: {value: 130 ps, assumed: TN 1470 §3.1 asks for 150 ps or less}

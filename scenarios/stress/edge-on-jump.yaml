format: 1
title: An edge that cannot be moved off the timebase's jumps, because they come every 200 ps
extends: pulse

instruments:
  scope: {vernier_period: 200 ps}

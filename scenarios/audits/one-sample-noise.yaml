# Each state has about a thousand samples, and eq. 27 gives its level the noise of one.
format: 1
title: Is a level from many samples as uncertain as one sample? (IEC 62754 eq. 27)
extends: synthetic

instruments:
  step: {family: gaussian, samples_per_transition: 20, length: 100}

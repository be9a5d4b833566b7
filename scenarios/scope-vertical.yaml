format: 1
title: An oscilloscope's vertical ranges, X–Y gain, cursors and calibration output (EURAMET cg-7)
extends: scope
procedure: scope-vertical

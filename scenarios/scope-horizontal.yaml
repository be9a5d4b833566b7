format: 1
title: An oscilloscope's timebase (EURAMET cg-7)
extends: scope
procedure: scope-horizontal

format: 1
title: An oscilloscope's trigger bandwidth and sensitivity (EURAMET cg-7)
extends: scope
procedure: scope-trigger

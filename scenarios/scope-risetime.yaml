format: 1
title: An oscilloscope's rise time (EURAMET cg-7)
extends: scope
procedure: scope-risetime

format: 1
title: An oscilloscope's bandwidth and flatness (EURAMET cg-7)
extends: scope
procedure: scope-bandwidth

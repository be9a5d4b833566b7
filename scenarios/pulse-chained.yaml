format: 1
title: The pulse calibration, with a sampler that the laboratory has first characterised itself (NIST TN 1470)
extends: pulse
procedure: pulse-chained
truth: pulse

instruments:
  scope2:
    model: sm70
    address: GPIB0::8::INSTR
    parts: {ch1: head3}
  head3: {model: sh70}
  adapter: {model: nose-adapter}
  reference: {model: rg400, address: "GPIB0::11::INSTR"}
  voltmeter: {model: swa, address: "GPIB0::16::INSTR"}
  standard: {model: sg2, address: "GPIB0::9::INSTR"}
  chamber: {model: ec35, address: "GPIB0::24::INSTR"}

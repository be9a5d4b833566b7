format: 1
title: Customers' sampling heads of 20 to 50 GHz
extends: sh70
figures:
  use: {value: under-test, assumed: its response is what the customer wants to know}
  bandwidth: {between: [20 GHz, 50 GHz], published: "Metrologia 43, 121 §2 has heads of both"}

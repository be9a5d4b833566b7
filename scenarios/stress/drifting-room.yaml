format: 1
title: A room that warms by 2 K an hour, with the head that minds it most
extends: pulse

instruments:
  room: {temperature: 19 °C, drift: 2 K/h}
  head: {model: sh3}

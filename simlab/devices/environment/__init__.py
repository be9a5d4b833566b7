"""The room, its chambers and thermometers, and the operator."""

PROVIDES = {
    "kinds": {
        "chamber": ".chamber:Chamber",
        "operator": ".operator:Operator",
        "room": ".room:Room",
        "temperature-controller": ".temperature_controller:TemperatureController",
        "thermometer": ".thermometer:Thermometer",
    },
}

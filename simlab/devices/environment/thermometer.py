"""A thermometer and hygrometer in the room's air."""

from simlab.devices.device import Device
from simlab.devices.figures import Entry, Figure
from simlab.scpi.commands import command

_READING_TIME = 0.5


class Thermometer(Device):
    """It reads the air, not the inside of an instrument."""

    kind = "thermometer"

    offset = Figure("K", "offset", limits=(-10, 10))
    noise = Figure("K", "noise", limits=(0, 10))
    resolution = Figure("K", "quantisation", limits=(0, 10))
    humidity_offset = Figure("1", "offset", limits=(-0.5, 0.5))

    @command("MEASure[:SCALar]:TEMPerature?")
    @command("READ?")
    def temperature(self) -> float:
        """In °C."""
        self.site.wait(_READING_TIME)
        reading = self.body.temperature(self.site.now) + self.offset + self.noise * self.stream("noise").normal()
        return round(reading / self.resolution) * self.resolution if self.resolution else reading

    @command("MEASure[:SCALar]:HUMidity?")
    def humidity(self) -> float:
        """Relative humidity in percent."""
        self.site.wait(_READING_TIME)
        humidity = self.body.climate.relative_humidity(self.site.now) + self.humidity_offset
        return round(100 * min(max(humidity, 0.0), 1.0), 1)

    def certificate(self) -> dict[str, Entry]:
        return {"offset": self.certified("offset"), "humidity_offset": self.specified("humidity_offset")}

"""What the drivers of Tektronix oscilloscopes share: errors come as events."""

import re

from calcore.drivers.scpi import Driver

_ERROR_BITS, _POWER_ON = 0x3C, 0x80
_EVENT = re.compile(r'(\d+),\s*"(?:[^"]|"")*"')
_NO_FAULT = (0, 1, 401, 402)  # an empty queue, pending events, power on and operation complete


class TekDriver(Driver):
    """`*ESR?` says whether there was an error, and `ALLEv?` what it was."""

    error_query = "*ESR?"
    reset_command = "*RST;*CLS;:HEADer OFF;:VERBose OFF;:DESE 255"

    def parse_error(self, answer: str) -> tuple[int, str]:
        register = int(answer)
        if register & _POWER_ON:
            return 1, "it has been switched off and on, and has lost its settings"
        if not register & _ERROR_BITS:
            return 0, answer
        events = [event for event in _EVENT.finditer(self.resource.query("ALLEv?")) if int(event[1]) not in _NO_FAULT]
        events.sort(key=lambda event: self.is_query_error(int(event[1])))
        return (int(events[0][1]), events[0][0]) if events else (1, f"the event status {register}, and no event")

    def is_refusal(self, code: int) -> bool:
        return 100 <= code < 240 or 2000 <= code < 3000

    def is_query_error(self, code: int) -> bool:
        return 410 <= code < 500

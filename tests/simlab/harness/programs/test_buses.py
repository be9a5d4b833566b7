"""The ways in which programs for real benches open their instruments. Each script here reads 1 V."""

import socket

import pytest

from simlab.harness.programs.addresses import address_key

USB, LAN = "USB0::0x0957::0x0607::MY47::INSTR", "TCPIP0::127.0.0.7::inst0::INSTR"
GPIB, SOCKET, PORT = "GPIB0::23::INSTR", "TCPIP0::127.0.0.7::5025::SOCKET", "ASRLCOM3::INSTR"
VISA = "import pyvisa\nprint(pyvisa.ResourceManager({}).open_resource({!r}).query('READ?'))"
CONNECTED = "import socket\ns = socket.socket()\ns.connect(('127.0.0.7', 5025))\n"

HABITS = {
    "no backend": (GPIB, VISA.format("", "GPIB::23")),
    "pyvisa-py": (LAN, VISA.format("'@py'", "TCPIP::127.0.0.7::INSTR")),
    "ivi": (USB, VISA.format("'@ivi'", "USB0::2391::1543::MY47::0::INSTR")),
    "a DLL": (USB, VISA.format(r"r'C:\Windows\System32\visa32.dll'", "usb::0x957::0x607::my47")),
    "a port in VISA": (PORT, VISA.format("", "ASRL3::INSTR")),
    "a port by its alias": (PORT, VISA.format("", "COM3")),
    "a device file in VISA": ("ASRL/dev/ttyUSB0::INSTR", VISA.format("'@py'", "ASRL/dev/ttyUSB0")),
    "a search by product": (
        USB,
        """
        import pyvisa
        rm = pyvisa.ResourceManager()
        name = [name for name in rm.list_resources() if '0x0607' in name][0]
        with rm.open_resource(name) as meter:
            print(meter.query_ascii_values('READ?')[0])
        """,
    ),
    "visa and ask": (GPIB, "import visa\nprint(visa.ResourceManager().get_instrument('GPIB::23').ask('READ?'))"),
    "visa 1.4": (
        GPIB,
        """
        from visa import *
        assert 'GPIB0::23' in get_instruments_list()
        meter = instrument('GPIB::23', timeout=10, term_chars=LF, values_format=0)
        assert meter.ask('*OPC?') == '1'
        print(meter.ask_for_values('READ?')[0])
        """,
    ),
    "vxi11": (LAN, "import vxi11\nprint(vxi11.Instrument('127.0.0.7').ask('READ?'))"),
    "a subclass of vxi11 behind a gateway": (
        "TCPIP0::127.0.0.7::gpib0,22::INSTR",
        """
        import vxi11
        class Meter(vxi11.Instrument):
            def __init__(self):
                vxi11.Instrument.__init__(self, 'TCPIP::127.0.0.7::gpib0,22::INSTR')
        meter = Meter()
        meter.clear()
        meter.write('READ?')
        print(meter.read_raw().decode())
        """,
    ),
    "usbtmc by numbers": (USB, "import usbtmc\nprint(usbtmc.Instrument(2391, 0x607).ask('READ?'))"),
    "usbtmc from its list": (USB, "import usbtmc\nprint(usbtmc.Instrument(usbtmc.list_devices()[0]).ask('READ?'))"),
    "linux-gpib": (GPIB, "import Gpib\nm = Gpib.Gpib(0, 23)\nm.write('READ?')\nprint(float(m.read(100)))"),
    "pyserial": (
        PORT,
        r"""
        import serial
        with serial.Serial('com3', 9600, stopbits=serial.STOPBITS_TWO, timeout=1) as port:
            port.write(b'\x03SYST:REM\r\nREAD?\r\n')
            line = port.readline()
            assert line.endswith(b'\r\n') and port.readline() == b''
        print(float(line))
        """,
    ),
    "pyserial from its list, byte by byte": (
        "ASRL/dev/ttyUSB0::INSTR",
        r"""
        import serial.tools.list_ports
        port = serial.Serial()
        port.port, _, _ = serial.tools.list_ports.comports()[0]
        port.setParity('E')
        port.open()
        port.flushInput()
        port.write('READ?\r'.encode())
        reply = b''
        while port.inWaiting():
            reply += port.read()
        print(float(reply))
        """,
    ),
    "pyserial as text": (
        PORT,
        r"""
        import io, serial
        port = serial.serial_for_url('spy://COM3', timeout=1)
        text = io.TextIOWrapper(io.BufferedRWPair(port, port))
        text.write('READ?\n')
        text.flush()
        print(text.readline())
        """,
    ),
    "a Prologix adapter": (
        PORT,
        r"""
        import serial
        port = serial.Serial('COM3', timeout=1)
        for line in ('++mode 1', '++addr 10', 'SOUR2:VOLT:OFFS 0.25', '++addr 23', 'READ?', '++read eoi'):
            port.write(f'{line}\n'.encode())
        print(2 * float(port.readline()))
        """,
        {"generator": {"address": "GPIB0::10::INSTR", "setup": ["SOUR2:FUNC DC", "OUTP2 ON"]}},
    ),
    "a socket": (SOCKET, CONNECTED + "s.send(b'RE')\ns.sendall(b'AD?\\n')\nprint(float(s.recv(99)))"),
    "a socket that waits for a greeting": (
        SOCKET,
        CONNECTED
        + "s.settimeout(30)\ntry: s.recv(9)\nexcept socket.timeout: s.send(b'READ?\\n'); print(float(s.recv(99)))",
    ),
    "a socket as a file, by name": (
        "TCPIP0::localhost::5025::SOCKET",
        "import socket\nf = socket.create_connection(('localhost', 5025)).makefile('rw')\n"
        "print('READ?', file=f, flush=True)\nprint(f.readline())",
    ),
    "select": (
        SOCKET,
        CONNECTED + "import select\nassert select.select([s], [], [], 600)[0] == []\ns.send(b'READ?\\n')\n"
        "print(float(select.select([s], [], [], 1)[0][0].recv(99)))",
    ),
    "asyncio": (
        SOCKET,
        r"""
        import asyncio
        async def main():
            reader, writer = await asyncio.open_connection('127.0.0.7', 5025)
            await asyncio.sleep(3600)
            writer.write(b'READ?\n')
            print(float(await asyncio.wait_for(reader.readline(), 5)))
            writer.close()
        asyncio.run(main())
        """,
    ),
}


@pytest.mark.parametrize("habit", HABITS)
def test_each_way_of_opening_an_instrument_finds_the_bench(desk, habit):
    address, source, *instruments = HABITS[habit]
    run = desk.run(source, address, *instruments)
    assert float(run.attempt.output.stdout) == pytest.approx(1.0, abs=0.03)
    assert (run.trial.warnings, run.trial.refused) == ((), ())


def test_one_bench_lasts_through_managers_and_libraries(desk):
    source = """
        import gc, pyvisa, vxi11
        def set_up():
            rm = pyvisa.ResourceManager()
            rm.open_resource('GPIB::10').write('SOUR2:VOLT:OFFS 1.5')
            rm.close()
        set_up()
        gc.collect()
        print(vxi11.Instrument('127.0.0.7').ask('READ?'))
        print(pyvisa.ResourceManager('@py').open_resource('my_meter').query('READ?').strip())
    """
    readings = desk.printed(source, LAN, addresses={"MY_METER": "dmm"})
    assert list(map(float, readings)) == pytest.approx([3, 3], abs=0.06)


@pytest.mark.parametrize(
    ("opening", "error", "address"),
    [
        ("pyvisa.ResourceManager('@py').open_resource('GPIB::24')", "VisaIOError", "GPIB0::24::INSTR"),
        ("vxi11.Instrument('127.0.0.8').ask('*IDN?')", "OSError", "TCPIP0::127.0.0.8::inst0::INSTR"),
        ("usbtmc.Instrument(1, 2, 'A')", "UsbtmcException", "USB0::0x0001::0x0002::A::0::INSTR"),
        ("serial.Serial('/dev/ttyUSB1')", "SerialException", "ASRL/dev/ttyUSB1::INSTR"),
    ],
)
def test_an_absent_instrument_fails_as_one_does_and_the_message_has_the_line_to_add(desk, opening, error, address):
    trial = desk.attempt(f"import pyvisa, serial, usbtmc, vxi11\n{opening}").trial
    assert trial.failure.startswith(error)
    assert f'{{address: "{address}"}}' in trial.failure


def test_a_real_server_is_not_reached_even_if_the_script_hides_the_error(desk):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket(type=socket.SOCK_DGRAM) as datagrams:
        datagrams.bind(("127.0.0.1", 0))
        ports = server.getsockname()[1], datagrams.getsockname()[1]
        source = f"""
            import socket
            print(socket.socket().connect_ex(('127.0.0.1', {ports[0]})) != 0)
            try:
                socket.socket(type=socket.SOCK_DGRAM).sendto(b'*RST', ('127.0.0.1', {ports[1]}))
            except OSError:
                print(True)
        """
        run = desk.run(source)
        for listener, receive in ((server, server.accept), (datagrams, lambda: datagrams.recv(9))):
            listener.setblocking(False)
            with pytest.raises(BlockingIOError):
                receive()
    assert run.attempt.output.stdout.split() == ["True", "True"]
    assert f"TCPIP0::127.0.0.1::{ports[0]}::SOCKET" in run.trial.warnings[0]


def test_a_wait_for_a_reply_that_cannot_come_fails_at_once(desk):
    trial = desk.attempt(CONNECTED + "s.send(b'NOSUCH?\\n')\ns.recv(9)", SOCKET).trial
    assert "waits for ever for a reply from dmm to 'NOSUCH?' (measure.py, line 5)" in trial.failure


@pytest.mark.parametrize(
    "different",
    [
        ("GPIB0::7", "GPIB1::7"),
        ("GPIB0::7", "GPIB0::7::2"),
        (USB, USB.replace("47", "48")),
        (SOCKET, LAN),
        ("COM3", "COM30"),
    ],
)
def test_different_addresses_stay_different(different):
    assert address_key(different[0]) != address_key(different[1])


def test_refused_commands_are_counted(desk):
    source = """
        import pyvisa
        meter = pyvisa.ResourceManager().open_resource('GPIB::23')
        for _ in range(3):
            meter.write('VOLT:NPLZ 10')
    """
    trial = desk.run(source).trial
    expected = {"role": "dmm", "command": "VOLT:NPLZ 10", "error": '-113,"Undefined header"', "count": 3}
    assert trial.to_json()["refused"] == [expected]
    assert "VOLT:NPLZ 10" in trial.warnings[0]

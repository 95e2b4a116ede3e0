"""Each driver against the commands and replies of its manual or source."""

from contextlib import contextmanager

import pytest
from minimalmodbus import _calculate_crc

from drivers.catalogue import DRIVERS, wiring_for
from drivers.clock import VirtualClock
from drivers.links.link import Link
from drivers.links.port import LinkError, Port
from drivers.manual import Manual
from drivers.roles import SQRT2, Selection
from schemas.instruments import Instrument

AT_ROOT_TWO = Selection(channel=1, current_ma=SQRT2, range_ohm=30, reference=204, reference_ohm=100.000123)


ONE_TRIGGER = ("TRIG:SOUR IMM", "TRIG:COUN 1", "SAMP:COUN 1")


class Script(Port):
    def __init__(self, exchanges, line_end):
        self.left, self.line_end, self.waiting, self.clock = list(exchanges), line_end, b"", VirtualClock(0)

    def open(self):
        pass

    close = open

    def now(self):
        return self.clock.monotonic()

    def write(self, data):
        exchange = self.left.pop(0)
        command, reply = exchange if isinstance(exchange, tuple) else (exchange, "")
        assert data == (command if isinstance(command, bytes) else (command + self.line_end).encode())
        self.waiting += reply if isinstance(reply, bytes) else f"{reply}\r".encode() * bool(reply)

    def read(self, timeout_s):
        data, self.waiting = self.waiting, b""
        self.clock.sleep(0 if data else timeout_s)
        return data


@contextmanager
def transcript(model, line_end, *exchanges, **settings):
    """An exchange is a command, or a command and its reply."""
    entry, port = Instrument(model=model, address="COM1", **settings), Script(exchanges, line_end)
    yield DRIVERS[model](Link(port, wiring_for(entry), port.clock), entry)
    assert not port.left


def read(bridge, selection=AT_ROOT_TWO):
    bridge.select(selection)
    found = bridge.read()
    return found.quantity, found.value, found.status


def test_microk_on_a_scanner_channel():
    with transcript("isotech-microk", "\r\n", ("MEAS:RAT12:REF1? 100,0.56", "2.5040680462E-001")) as bridge:
        assert read(bridge, Selection(12, 0.56, 30, 1, 100)) == ("ratio", 0.25040680462, "ok")


def test_millik():
    setup = ["SENSE:CHANNEL 1", "SENSE:FUNCTION RESISTANCE", "SENSE:RESISTANCE:RANGE 115", "SENSE:RESISTANCE:WIRES 4"]
    hello = ("*IDN?", "Isothermal Technology,milliK,21-P2460,4.0.0")
    with transcript(
        "isotech-millik", "\r", hello, "MILLIK:REMOTE", *setup, "SENSE:CURRENT ROOT2", ("READ?", "25.50012"), hello
    ) as bridge:
        bridge.connect()
        assert read(bridge) == ("ohm", 25.50012, "ok")


@pytest.mark.parametrize("model", ["asl-f18", "asl-f900"])
def test_asl_sets_root_two_current_and_flags_imbalance(model):
    with transcript(model, "\r\n", "SRC1", "C13", ("?", "+0.255432100L")) as bridge:
        assert read(bridge) == ("ratio", 0.2554321, "unbalanced")


def test_f18_waits_for_its_bandwidth_when_a_value_repeats():
    exchanges = [("?", f"+0.25543210{digit}B") for digit in "001"]
    with transcript("asl-f18", "\r\n", *exchanges, bandwidth_hz=0.1) as bridge:
        assert [bridge.read().value for _ in range(2)] == [0.2554321, 0.255432101]
        assert bridge.link.clock.monotonic() == pytest.approx(10)


@pytest.mark.parametrize(("variant", "nominal"), [("B", "B30"), ("D", "r30")])
def test_mi_6010_gets_every_digit_of_its_resistor(variant, nominal):
    setup = ["S", ("Q", "RSq"), "A100.000123", nominal, "I1.414213562", "T4", "M1000", ("J2", "#1\r&0.9999712226355")]
    with transcript("mi-6010", "\r", *setup, variant=variant) as bridge:
        assert read(bridge) == ("ratio", 0.9999712226355, "ok")


def test_hart_1590_takes_only_a_new_reading():
    stale, fresh = [("new", "NEW: 1"), ("tem", "1: 10000.0869 O")], ("tem", "1: 10000.0879 O  15:02:52    10-31-22  ")
    with transcript(
        "hart-1590", "\n", "ch=1", "pcu(1)=20", "sact=r", *stale, ("new", "NEW: 0"), stale[0], fresh
    ) as bridge:
        assert read(bridge, Selection(1, 20, 30)) == ("ohm", 10000.0879, "ok")


def test_fluke_1595_flags_a_doubtful_reading():
    def reading(second, doubts):
        return [("STAT:OPER?", "16"), ("FETC? 1", f"0.25543,R,1,2009-03-23 14:33:{second}"), ("STAT:QUES?", doubts)]

    with transcript(
        "fluke-1595", "\n", "CALC1:TYPE RAT", "*CLS", *reading(20, "0"), ("STAT:OPER?", "0"), *reading(22, "16")
    ) as bridge:
        assert read(bridge) == ("ratio", 0.25543, "doubtful")
        assert not bridge.sets_current


def test_3458a_overload():
    hello = ("ID?", "HP3458A")
    start = ["END ALWAYS", hello, "RESET", "TARM HOLD", "END ALWAYS", "OFORMAT ASCII"]
    setup = ["DCV 0.1", "NPLC 10", "NDIG 8", "NRDGS 1,AUTO", ("ERRSTR?", '0,"NO ERROR"')]
    with transcript(
        "keysight-3458a",
        "\n",
        *start,
        *setup,
        *("DCV 0.1", ("TARM SGL", " 1.000000123E-01"), hello),
        *("DCV 0.1", ("TARM SGL", "-1E+38"), hello),
        range_v=0.1,
    ) as meter:
        meter.connect()
        assert (meter.measure().value, meter.measure().status) == (0.1000000123, "overload")


@pytest.mark.parametrize(
    ("identity", "setup"),
    [
        ("HEWLETT-PACKARD,34401A,0,11-5-2", ['FUNC "VOLT"', *ONE_TRIGGER, "SENS:VOLT:RANG 1"]),
        (
            "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1,C02",
            [
                ":INIT:CONT OFF",
                ":ABOR",
                ":SENS:CHAN 1",
                ":SENS:FUNC 'VOLT'",
                ":FORM:ELEM READ",
                *ONE_TRIGGER,
                "SENS:VOLT:CHAN1:RANG 1",
            ],
        ),
    ],
)
def test_scpi_meters(identity, setup):
    with transcript(
        "scpi-dmm",
        "\n",
        ("*IDN?", identity),
        "*CLS",
        *setup,
        "SENS:VOLT:NPLC 10",
        ("SYST:ERR?", '+0,"No error"'),
        ("READ?", "+1.15020000E-01"),
        ("*IDN?", identity),
        ("FUNC?", '"VOLT:DC"'),
        range_v=1,
    ) as meter:
        meter.connect()
        assert meter.measure().value == 0.11502


def test_6514_takes_the_first_of_three_fields():
    with transcript(
        "keithley-6514", "\r", ("READ?", "+1.984891E-10,+7.633859E+03,+0.000000E+00"), ("FUNC?", '"CURR:DC"')
    ) as meter:
        assert meter.measure()[:2] == ("ampere", 1.984891e-10)


def test_connecting_to_a_scpi_supply_only_asks_its_name():
    hello = ("*IDN?", "Agilent Technologies,N5771A,US13L1509M,A.05.05,REV:E")
    with transcript("scpi-supply", "\n", hello, ("OUTP?", "1"), "CURR 11.502125", ("MEAS:CURR?", "1.15E+01")) as supply:
        supply.connect()
        assert supply.is_on()
        supply.set_current(11.502125)
        assert supply.current().value == 11.5


def test_genesys_is_addressed_and_every_answer_is_read():
    start = [("ADR 6", "OK"), ("IDN?", "LAMBDA,GEN20-38"), ("RMT REM", "OK")]
    with transcript("tdk-genesys", "\r", *start, ("PC 4.48", "OK"), ("OUT ON", "E07")) as supply:
        supply.connect()
        supply.set_current(4.48)
        with pytest.raises(LinkError, match=r"E07.*during a fault"):
            supply.switch(True)


def test_fluke_bath_reads_back_what_it_set():
    ramp = [("t", "t\rt: 55.69 C"), ("sc", "scan:OFF"), "sr=5", ("sr", "srat:5.0C/min"), "sc=on", ("sc", "scan:ON")]
    ramp += [("v", "v: 0.01200"), "v=0", ("v", "v: 0.00000")]
    with (
        transcript("fluke-bath", "\r", *ramp, "s=150", ("s", "set: 110.00 C")) as bath,
        pytest.raises(LinkError, match="reads back"),
    ):
        bath.go_to(150, 5)


def test_eurotherm_reads_a_float_below_zero():
    """−0.1 is BDCCCCCD, at 0x8000 + 2 × 1. Registers 516 and 258 say °C and no broken sensor."""
    frames = [("010302040001", "0103020000"), ("010380020002", "010304BDCCCCCD"), ("010301020001", "0103020000")]
    exchanges = [tuple((data := bytes.fromhex(each)) + _calculate_crc(data) for each in pair) for pair in frames]
    with transcript("eurotherm-2400", "", *exchanges) as furnace:
        assert furnace.temperature().value == -0.1


def test_hart_1529_takes_only_a_new_reading_and_in_ohms():
    old, new = (("FETC? 1", f"{flag},1,0.0127,C,11,43,22,2000,9,5") for flag in "01")
    with transcript("hart-1529", "\n", old, new, ("SENS1:DATA?", "100.0291, 0.0000")) as readout:
        assert read(readout) == ("ohm", 100.0291, "ok")


def test_hart_1560_sets_the_current_of_the_channels_module_and_puts_it_back():
    def current(ma):
        return f'SYST:MOD2:DEV1:WRIT "CURR",{ma}', ('SYST:MOD2:DEV1:READ? "CURR"', ma)

    exchanges = ("SYST:CONF:INP3:MADD?", "2"), *current("1.4"), ("MEAS? (@3)", "25.50012"), *current("1")
    with transcript("hart-1560", "\n", *exchanges) as readout:
        assert read(readout, Selection(3, readout.higher_current(1), 30)) == ("ohm", 25.50012, "ok")
        readout.release()


def test_ptu300_skips_a_missing_value():
    with transcript("vaisala-ptu300", "\r\n", ("SEND", ">P= 1013.2 hPa T= 31.1 'C RH= ***** %RH")) as room:
        assert [each[:2] for each in room.conditions()] == [("kpa", 101.32), ("celsius", 31.1)]


def test_generic():
    commands = {"read": "R? {channel}", "pattern": r"R=(\S+) Ω", "select": ["I {current_ma}"]}
    with transcript("generic", "\n", "I 2", ("R? 3", "R=25.5 Ω"), gives="ohm", commands=commands) as bridge:
        assert read(bridge, Selection(3, 2, 30)) == ("ohm", 25.5, "ok")


def test_manual_asks_again_for_what_is_no_number():
    typed = ["oops", "25,500", "25,5001"]
    assert Manual(None, Instrument(model="manual"), lambda *_: typed.pop(0)).read().value == 25.5001


def test_a_reading_sent_unasked_well_before_the_answer_is_skipped():
    name, command = "Isothermal Technology,microK 70,1,1.2", "MEAS:RAT1:REF204? 100,1.414213562"
    exchanges = [
        ("*IDN?", name),
        (command, "3.0000000000E-001"),
        ("*IDN?", f"2.5000000000E-001\r{name}"),
        (command, "2.5"),
        ("*IDN?", name),
    ]
    with transcript("isotech-microk", "\r\n", *exchanges) as bridge:
        bridge.connect()
        assert read(bridge) == ("ratio", 0.25, "ok")
        assert bridge.read().status == "doubtful"  # it has lost its exponent


def test_an_f18_that_is_set_up_again_stays_in_its_check():
    with transcript("asl-f18", "\r\n", "CHK1", "Q", "ONL", "AU", "CHK1", "B0") as bridge:
        bridge.self_check("zero")
        bridge.connect()

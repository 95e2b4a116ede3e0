"""A bridge's zero, unity and complement checks."""

from functools import partial

from acquire.measurements.blocks import read_block
from acquire.measurements.setups import BridgeCheck
from acquire.recorder import recording
from acquire.sensors import Channel
from acquire.station import Station
from drivers.roles import Bridge
from schemas.deeds import WireCheck
from schemas.errors import Refusal


def check(station: Station, setup: BridgeCheck) -> Channel:
    channel = Channel(station, setup.thermometer, w=1)
    channel.check(both_currents=False)
    if (
        not channel.entry.resistor
        or channel.bridge.fixed_current
        or channel.bridge.entry.model in ("isotech-millik", "hart-1590")
    ):
        raise Refusal(
            f"The bridge checks are checks of a ratio, and {channel.entry.bridge} gives ohms for {channel.name}."
        )
    return channel


def _switch(name: str | None, bridge: Bridge) -> None:
    bridge.self_check(name)


def measure(station: Station, setup: BridgeCheck) -> int:
    channel = check(station, setup)
    bridge, connection = channel.entry.bridge, channel.connection
    with recording(station, setup.stored(), [channel.name]) as recorder:
        for block, name in enumerate(setup.checks):
            built_in = channel.bridge.checks_itself and name in ("zero", "unity")
            connection.call(partial(_switch, name if built_in else None))
            if not built_in:
                station.do(WireCheck(bridge=bridge, check=name))
            connection.selected = None
            read_block(
                recorder, channel, channel.low_ma, block, None, setup.readings, setup.settle_s, len(setup.checks)
            )
        connection.call(partial(_switch, None))
    station.do(WireCheck(bridge=bridge, check=None))
    return recorder.run.id

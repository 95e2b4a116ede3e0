"""Whatever is repeated, skipped, killed or delayed, following the prompts harms nothing."""

from contextlib import contextmanager, suppress
from random import Random

import pytest
from support import WEEK, demo_lab, t90

from acquire import mending
from acquire.console import Console, Paused
from acquire.progress import Progress
from acquire.runner import begin, run_campaign
from acquire.station import Station
from drivers.sim.harm import harm_done
from schemas.deeds import AIR, Move, SetZone, Start, in_cell
from schemas.errors import Refusal
from schemas.sheets.protocols import new_settings
from t90.lab import Lab

QUICK = "readings = 1\nsettle_s = 0\n"
SETTINGS = {
    "apmp-t-k4.2": QUICK + 'freezes = 2\nstages = ["before"]',
    "cct-k3": QUICK + 'cells = ["al", "sn", "ga"]\ntransfer_cells = []',
    "cct-k4.1": QUICK + "mantles = 2",
}


class Leaves(Console):
    """After so many prompts, readings or moments of waiting."""

    def __init__(self, random):
        self.left, self.leaving, self.insists = random.randrange(1, 400), False, random.random() < 0.1
        self._leaves_at = random.choice([0, 0, 0, self.left / 2])

    def _count(self, cost, how):
        self.left -= cost
        self.leaving |= self.left < self._leaves_at
        if self.left <= 0:
            raise how

    def confirm(self, instruction):
        self._count(15, Paused)

    def progress(self, activity, done, left_s):
        self._count(0.5, KeyboardInterrupt)


@contextmanager
def at_the_bench(folder, console):
    lab = Lab(folder)
    with lab.logbook(writable=True) as book, Station(folder, lab.bench, book, console) as station:
        yield station


@pytest.mark.parametrize(("seed", "hours"), [(0, None), (1, None), (2, WEEK)])
@pytest.mark.parametrize("protocol", SETTINGS)
def test_no_harm_comes_of_following_the_prompts(tmp_path, protocol, seed, hours):
    random, lab = Random(seed), demo_lab(tmp_path, protocol, SETTINGS[protocol], hours=hours)
    with at_the_bench(lab, Console()) as station:
        station.clock.sleep(-station.now.timestamp() % (7 * 86400))  # the same day of the week, whenever this runs
        campaign = begin(station, protocol, new_settings(protocol, station.bench, {}), station.bench.name)
    hottest_c = 0
    for _ in range(30):
        with at_the_bench(lab, Leaves(random)) as station:
            world = station.simulation.world
            world.clock.sleep(random.choice([0, 0, 0, 600, 86400]))
            stopped, dice = False, random.random()
            with suppress(Paused, KeyboardInterrupt):
                stopped = bool(run_campaign(station, campaign))
            progress = Progress(station.book, station.bench, campaign)
            begun = [each.step.key for each in progress if each.state != "pending"]
            with suppress(Refusal):
                if stopped:
                    mending.accept(progress, progress.records[-1].run.step, "Never mind", station.now)
                elif dice < 0.2:
                    mending.repeat(progress, random.choice(begun[-25:]), "Again", station.now)
                for _ in range(random.randrange(6) if dice > 0.5 else 0):
                    mending.skip(progress, None, "Not today", station.now)
            hottest_c = max([hottest_c, *(world.place_c(probe.place) for probe in world.state.probes.values())])
            assert harm_done(world) == []
    assert hottest_c > 600


def test_the_simulator_counts_harm(tmp_path):
    with at_the_bench(demo_lab(tmp_path, "cct-k3"), Console()) as station:
        for deed in (
            Move(thermometer="sprt", to=in_cell("al")),
            Start(cell="al", melt=False),
            Move(thermometer="sprt", to=AIR),
            Move(thermometer="sprt", to=in_cell("tpw")),
            SetZone(zone=station.bench.furnace_of("zn"), t_c=425),
        ):
            station.do(deed)
        assert harm_done(station.simulation.world) == [
            "sprt went cold into 660 °C",
            "sprt was in al when the rods went in",
            "sprt was quenched from 660 °C",
            "sprt was quenched from 660 °C",
            "sprt went into water at 660 °C",
            "zn was heated too fast",
        ]


def test_a_single_measurement_only_warns(lab):
    t90("measure", "zero-power", "--thermometer", "sprt1", "--cell", "al", "--yes", "--lab", lab)
    ran = t90("measure", "zero-power", "--thermometer", "sprt1", "--cell", "tpw", "--yes", "--lab", lab)
    assert "must be cooled to 500 °C" in ran.err

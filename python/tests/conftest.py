import copy
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib
import pandapower.networks
import pytest

matplotlib.use("agg")

ROOT = Path(__file__).parents[2]
BARAN = ("examples/baran33/grid.m", "examples/baran33/devices.csv")
CIGRE = ("examples/cigre-mv/grid.m", "examples/cigre-mv/devices.csv", "examples/cigre-mv/profiles.csv")


@pytest.fixture(autouse=True)
def in_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture(scope="session")
def cigre():
    net = pandapower.networks.create_cigre_network_mv(with_der="all")
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.9, 1.1
    net.load["scaling"] = 0.6
    for table in (net.sgen, net.storage):
        size = table.p_mw.abs()
        table["controllable"] = True
        table["min_p_mw"], table["max_p_mw"] = -size * (table is net.storage), size
        table["min_q_mvar"], table["max_q_mvar"] = -0.4 * size, 0.4 * size
    return net


@pytest.fixture
def net(cigre):
    """pandapower's CIGRE grid, with all its plants and stores controllable."""
    return copy.deepcopy(cigre)


def command(*arguments):
    """A run of the command that the wheel has installed."""
    program = Path(sys.executable).with_name("flexhull")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture(autouse=True, scope="session")
def with_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)

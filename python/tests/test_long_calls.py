"""Calls that would run for hours let other threads run, and stop on Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BARAN

import flexhull


def cube(dimension):
    return flexhull.HPolyhedron(np.vstack([np.eye(dimension), -np.eye(dimension)]), np.ones(2 * dimension), exact=True)


YEAR = pd.DataFrame({"load.scale": np.linspace(0.5, 1, 35_040)})
ENDLESS = {
    "reverse search": lambda **limit: cube(40).to_v(method="reverse-search", **limit),
    "a call without limits of its own": lambda: cube(40).centroid(),
    "nonlinear programs": lambda **limit: flexhull.region(*BARAN, YEAR, model="ac", **limit),
    "conic programs": lambda **limit: flexhull.region(*BARAN, YEAR, model="dfplus", directions=2000, **limit),
    "power flows": lambda **limit: flexhull.region(*BARAN, YEAR, model="ac", monte_carlo=1_000_000, **limit),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_from_another_thread_ends_the_work(name):
    # The timer's thread needs the GIL, and the call returns only once all its own threads have stopped.
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS[name]()
    assert len(cube(3).vertices) == 8


def test_a_time_limit_holds_within_a_step():
    with pytest.raises(flexhull.LimitError, match="the time limit of 0.2 s is reached"):
        ENDLESS["conic programs"](time_limit=0.2)


def test_threads_and_forked_processes_have_workers_of_their_own():
    area = flexhull.region(*BARAN).area
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: flexhull.region(*BARAN).area, range(6))) == [area] * 6
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(flexhull.region(*BARAN).area != area)
    assert os.waitpid(child, 0)[1] == 0


def test_ctrl_c_ends_the_command(tmp_path):
    cube(40).write(tmp_path / "cube.ine")
    program = Path(sys.executable).with_name("flexhull")
    arguments = [program, "convert", tmp_path / "cube.ine", "--method", "reverse-search", "--time-limit", "60"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as run:
        assert "reverse search" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
    assert run.returncode == -signal.SIGINT

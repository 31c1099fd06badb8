"""Batches and actors on a cluster of worker processes, against the same work in this one."""

import json
import os
import re
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BARAN, CIGRE
from distributed import Client, LocalCluster
from test_calls import without_times

import flexhull
from flexhull import cluster
from flexhull.cluster import Case

STUDY = "examples/itd-small.toml"


@pytest.fixture(scope="module")
def processes():
    local = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with local, Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture
def client(processes):
    processes.wait_for_workers(2)
    return processes


def wait_until(find):
    for _ in range(12_000):
        if found := find():
            return found
        time.sleep(0.01)
    raise TimeoutError


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*/*.parquet")}


def assert_holds(table, name, series):
    """A grid's rows are its feasible operating region and then each step, once."""
    rows = table[table.grid == name]
    assert rows.step.tolist() == [pd.NA, *range(len(series))]
    for row, region in zip(rows.itertuples(), [series.feasible(), *series], strict=True):
        assert np.array_equal(np.c_[row.vertices_p_mw, row.vertices_q_mvar], region.vertices)


def test_a_batch_records_bad_grids_and_a_rerun_does_only_what_is_left(client, net, tmp_path):
    day = pd.DataFrame({"load.scale": np.linspace(0.5, 1, 50)})
    cases = {
        "007": Case(*CIGRE),
        "live/ä=1": Case(net, profiles=day, v_limits=(0.95, 1.05)),
        "made there": lambda: Case(*BARAN),
        "missing": "missing.m",
        "wrong": Case(BARAN[0], pd.DataFrame({"bus": [99], "s_max_mva": [1]})),
        "unsendable": Case(threading.Lock()),
    }
    with pytest.warns(flexhull.InputWarning, match="3 of 6 grids failed"):
        report = cluster.regions(cases, tmp_path, client=client, steps_per_file=20)
    assert report.files_written.tolist() == [5, 3, 1, 0, 0, 0] and report.steps.tolist() == [96, 50, 0, 0, 0, 0]
    table = cluster.read(tmp_path)
    assert_holds(table, "007", flexhull.region(*CIGRE))
    assert_holds(table, "live/ä=1", flexhull.region(net, profiles=day, v_limits=(0.95, 1.05)))
    assert table[table.grid == "made there"].area.tolist() == [flexhull.region(*BARAN).area]
    failures = table[table.status == "failed"].set_index("grid").message
    assert failures.to_dict() == report.error.dropna().to_dict() and "on bus 99" in failures["wrong"]
    assert len(pd.read_parquet(tmp_path)) == len(table)

    # One file is lost and one damaged, a grid is mended, and another gets new profiles.
    lost, damaged, *kept = sorted((tmp_path / "grid=007").iterdir())
    lost.unlink()
    damaged.write_bytes(b"PAR1")
    with pytest.raises(flexhull.InputError, match=f"a rerun of the batch mends it.*{damaged.name}"):
        cluster.read(tmp_path, columns="area")
    before = files(tmp_path)
    cases = {
        "007": cases["007"],
        "live/ä=1": Case(net, profiles=day[:30]),
        "made there": Case(*BARAN),
        "wrong": Case(*BARAN),
    }
    report = cluster.regions(cases, tmp_path, client=client, steps_per_file=20)
    assert report.files_written.tolist() == [2, 2, 0, 1] and report.files_kept.tolist() == [3, 0, 1, 0]
    assert all(files(tmp_path)[path] == before[path] for path in kept) and report.ok["007"] == 97
    table = cluster.read(tmp_path)
    assert_holds(table, "007", flexhull.region(*CIGRE))
    assert_holds(table, "live/ä=1", flexhull.region(net, profiles=day[:30]))
    assert cluster.read(tmp_path, ["wrong"], ["status"]).to_dict("list") == {
        "grid": ["wrong"],
        "step": [None],
        "status": ["ok"],
    }


def test_nothing_is_lost_or_doubled_when_a_worker_is_killed(client, tmp_path):
    steps, gate = pd.DataFrame({"load.scale": np.linspace(0.3, 1, 3000)}), tmp_path / ".killed"

    def last():
        while not gate.exists():
            time.sleep(0.01)
        return BARAN[0]

    def busy(dask_worker):
        return any("compute" in task.key for task in dask_worker.state.executing) and os.getpid()

    cases = {name: Case(*BARAN, steps, v_pcc=v_pcc) for name, v_pcc in [("a", 1.0), ("b", 1.01), ("c", 1.02)]}
    with ThreadPoolExecutor(1) as pool:
        batch = pool.submit(cluster.regions, cases | {"last": last}, tmp_path, client=client, steps_per_file=250)
        try:
            wait_until(lambda: len(files(tmp_path)) >= 3)
            os.kill(wait_until(lambda: max(client.run(busy).values())), signal.SIGKILL)
            assert len(files(tmp_path)) < 36
        finally:
            gate.touch()
        report = batch.result()
    assert report.error.isna().all() and report.files_written.tolist() == [12, 12, 12, 1] and len(files(tmp_path)) == 37
    table = cluster.read(tmp_path)
    for name, case in cases.items():
        assert_holds(table, name, flexhull.region(*BARAN, steps, v_pcc=case.v_pcc))


def test_a_grid_that_kills_every_worker_is_recorded(client, tmp_path):
    import dask

    def fatal():
        os.kill(os.getpid(), signal.SIGKILL)

    cluster.regions({"sound": Case(*BARAN)}, tmp_path, client=client)
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    try:
        with pytest.warns(flexhull.InputWarning, match="each worker that took it was lost"):
            cluster.regions({"fatal": fatal}, tmp_path, client=client)
    finally:
        usual = dask.config.get("distributed.scheduler.allowed-failures")
        client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", usual))
    assert cluster.read(tmp_path).status.tolist() == ["failed", "ok"]


def test_without_a_client_it_starts_a_cluster(tmp_path):
    report = cluster.regions({"cigre": Case(*CIGRE)}, tmp_path, model=["dc", "lindistflow"])
    table = cluster.read(tmp_path)
    assert report.ok["cigre"] == len(table) == 2 * 97 and table.q_min_mvar.isna().tolist() == [True, False] * 97


def test_another_batch_or_other_files_are_left_alone(client, tmp_path):
    with pytest.warns(flexhull.InputWarning, match="voltage limits are in p.u."):
        cluster.regions({"a": Case(*BARAN)}, tmp_path / "batch", client=client, v_limits=(1.1, 0.9))
    assert cluster.regions({"a": Case(*BARAN)}, tmp_path / "batch", client=client).ok.tolist() == [1]
    before = files(tmp_path / "batch")
    refusals = [
        ("batch", {"a": BARAN[0]}, {"sides": 8}, "sides is its default, not 8"),
        ("batch", {"a": BARAN[0]}, {"model": "nonsense"}, "choose from"),
        ("batch", {"a": BARAN[0], "A": BARAN[0]}, {}, "would share a folder"),
        (".", {"a": BARAN[0]}, {}, "something else than a batch"),
    ]
    for folder, cases, options, words in refusals:
        with pytest.raises(flexhull.Error, match=words):
            cluster.regions(cases, tmp_path / folder, client=client, **options)
    assert files(tmp_path / "batch") == before


def test_a_batch_of_a_newer_release_is_left_alone(client, tmp_path):
    newer = '{"format": "flexhull-batch", "format_version": 99, "settings": {}}'
    (tmp_path / "_batch.json").write_text(newer)
    with pytest.raises(flexhull.InputError, match="from a newer release"):
        cluster.regions({"a": BARAN[0]}, tmp_path, client=client)
    assert (tmp_path / "_batch.json").read_text() == newer


def test_a_batch_of_the_first_release_opens_and_is_finished(client, tmp_path):
    folder = shutil.copytree("tests/formats/batch-v1", tmp_path / "batch")
    table = cluster.read(folder)
    assert table.grid.tolist() == ["bad", "das15", "das15", "das15"] and table.status.tolist() == [
        "failed",
        "ok",
        "ok",
        "ok",
    ]
    # Without losses or a binding limit, the three devices' triangles add up to one.
    assert table.vertices_p_mw.iloc[1:].map(len).tolist() == [3, 3, 3] and table.time.tolist()[2:] == ["night", "day"]
    steps = pd.DataFrame({"load.scale": [0.5, 0.9]}, ["night", "day"])
    cases = {"das15": Case("examples/das15/grid.m", "examples/das15/devices.csv", steps)}
    assert cluster.regions(cases, folder, client=client, model="lindistflow", steps_per_file=1).files_kept.tolist() == [
        2
    ]


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="it gives each process its own files through /proc")
def test_areas_that_see_only_their_own_files_give_the_result_of_one_process(client, tmp_path):
    text = Path(STUDY).read_text()
    (tmp_path / "study.toml").write_text(re.sub(r'"([\w-]+/[\w.-]+)"', r'"/proc/self/cwd/\1"', text))
    workers = dict(zip(["north", "south"], client.nthreads(), strict=True))
    for (name, worker), tables in zip(workers.items(), text.split("[[area]]")[1:], strict=True):
        for file in re.findall(r'"([\w-]+/[\w.-]+)"', tables):
            (tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(f"examples/{file}", tmp_path / name / file)
        client.run(os.chdir, tmp_path / name, workers=[worker])
    apart = cluster.coordinate(tmp_path / "study.toml", client=client, workers=workers, steps=3)
    assert without_times(json.loads(apart.to_json())) == without_times(
        json.loads(flexhull.coordinate(STUDY, steps=3).to_json())
    )
    assert apart.table.iterations.min() > 3
    with pytest.raises(flexhull.InputError, match="area north: .*north.m"):
        cluster.coordinate(tmp_path / "study.toml", client=client, workers={"north": workers["south"]})


def test_a_coordination_that_loses_a_worker_says_so_and_resumes(client, tmp_path):
    saved = tmp_path / "distributed.state.json"
    with ThreadPoolExecutor(1) as pool:
        pids = client.run(os.getpid)
        run = pool.submit(cluster.coordinate, STUDY, client=client, save=tmp_path)
        wait_until(lambda: run.done() or (saved.exists() and (tmp_path / "distributed.steps.jsonl").stat().st_size))
        os.kill(min(pids.values()), signal.SIGKILL)
        with pytest.raises(flexhull.SolverError, match="area (north|south) cannot be reached"):
            run.result()
    steps = len((tmp_path / "distributed.steps.jsonl").read_text().splitlines()) + 1
    resumed = cluster.coordinate(STUDY, steps=steps, save=tmp_path, resume=True)
    assert resumed.total_cost == flexhull.coordinate(STUDY, steps=steps).total_cost

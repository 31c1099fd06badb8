"""Each call gives what the command gives: its JSON, its errors and its warnings."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BARAN, CIGRE, command
from matplotlib.figure import Figure

import flexhull

GRID = f"{BARAN[0]} --devices {BARAN[1]}"
STORES = (BARAN[0], "examples/storage/two-units.csv")
SOURCES = ("examples/two-sources/grid.m", "examples/two-sources/devices.csv")
MESHED = ("examples/meshed120/grid.m", "examples/meshed120/devices.csv")
REQUEST = "examples/storage/request.csv"


def without_times(value):
    if isinstance(value, dict):
        return {key: without_times(own) for key, own in value.items() if key != "seconds"}
    return [without_times(own) for own in value] if isinstance(value, list) else value


CALLS = {
    f"region {GRID} --sides 8 --v-limits 0.92:1.08": lambda: flexhull.region(*BARAN, sides=8, v_limits=(0.92, 1.08)),
    f"region {GRID} --model dc": lambda: flexhull.region(*BARAN, model="dc"),
    f"region {GRID} --model ac --directions 6": lambda: flexhull.region(*BARAN, model="ac", directions=6),
    f"region {GRID} --model lindistflow --v-pcc 0.98:1.02": lambda: flexhull.region(
        *BARAN, model="lindistflow", v_pcc=(0.98, 1.02)
    ),
    f"region {SOURCES[0]} --devices {SOURCES[1]} --per-interface": lambda: flexhull.joint_region(*SOURCES),
    f"compare {GRID} --model dc,socp": lambda: flexhull.compare(*BARAN, model=["dc", "socp"]),
    f"check {GRID}": lambda: flexhull.check(*BARAN),
    f"powerflow {GRID} --v-pcc 1.03": lambda: flexhull.power_flow(*BARAN, v_pcc=1.03),
    "opf examples/three-bus/grid.m": lambda: flexhull.opf("examples/three-bus/grid.m"),
    f"dispatch {GRID} --at=-4,2": lambda: flexhull.dispatch(BARAN[0], (-4, 2), BARAN[1]),
    f"dispatch {GRID} --at=1 --model dc": lambda: flexhull.dispatch(BARAN[0], 1, BARAN[1], model="dc"),
    f"dispatch {STORES[0]} --devices {STORES[1]} --trajectory {REQUEST}": lambda: flexhull.schedule(
        STORES[0], pd.read_csv(REQUEST, index_col="time").p_mw, STORES[1]
    ),
    f"envelope {STORES[0]} --devices {STORES[1]} --around-origin": lambda: flexhull.envelope(
        *STORES, around_origin=True
    ),
    f"voltvar {MESHED[0]} --devices {MESHED[1]} --scheme qv --droop-start 1.05": lambda: flexhull.voltvar(
        *MESHED, scheme="qv", droop_start=1.05
    ),
    "study examples/three-levels/certified.toml": lambda: flexhull.study("examples/three-levels/certified.toml"),
    "coordinate examples/itd-small.toml --steps 2 --mode isolated": lambda: flexhull.coordinate(
        "examples/itd-small.toml", steps=2, mode="isolated"
    ),
    "restore examples/restoration/stay.toml": lambda: flexhull.restore(Path("examples/restoration/stay.toml")),
}


@pytest.mark.filterwarnings("ignore::flexhull.InputWarning")
@pytest.mark.parametrize("arguments", CALLS)
def test_a_result_is_the_commands_and_it_pickles_and_shows_itself(arguments):
    result = pickle.loads(pickle.dumps(CALLS[arguments]()))
    assert without_times(json.loads(result.to_json())) == without_times(
        json.loads(command(*arguments.split(), "--json").stdout)
    )
    assert all(hasattr(result, name) for name in dir(result) if not name.startswith("_"))
    assert repr(result) and ("<img" in result._repr_html_()) != isinstance(result, flexhull.Check)
    if not isinstance(result, flexhull.Check):
        assert result.plot(Figure().subplots(), color="red").has_data()


def reread(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(**options)))


def test_dataframes_read_as_their_files_whatever_their_index():
    devices, profiles = pd.read_csv(CIGRE[1]), pd.read_csv(CIGRE[2])[40:46]
    want = [
        json.loads(line)["vertices"]
        for line in command(
            "region", CIGRE[0], "--devices", CIGRE[1], "--profiles", CIGRE[2], "--json"
        ).stdout.splitlines()[41:47]
    ]
    dated = profiles.set_index(pd.to_datetime(profiles.time).rename("Zeit")).drop(columns="time")
    nested = dated.set_axis(dated.columns.str.split(".", expand=True), axis=1).to_period("15min")
    forms = [
        (devices, profiles),
        (devices.set_index("name").astype({"bus": float}), dated),
        (devices.set_index(["name", "bus"]), nested),
        (devices.set_index("bus").convert_dtypes(), profiles.drop(columns="time")),
        (devices.set_index("kind"), dated.assign(step=range(6), date=dated.index.date)),
        (devices.set_index("p_max_mw"), profiles.set_index("pv.scale")),
        (reread(devices), reread(dated.rename_axis(None))),
        [reread(table, index=False, lineterminator=",\n,\n") for table in (devices, profiles)],
    ]
    for tables in forms:
        assert [region.vertices.tolist() for region in flexhull.region(CIGRE[0], *tables)] == want


@pytest.mark.parametrize("name", ["time", "Timestamp", "Date Time", "date_time", "Time (UTC)", "timestamp_utc", "step"])
def test_a_time_column_may_have_any_name_that_a_file_may(name):
    profiles = pd.DataFrame({name: pd.date_range("2026-06-17", periods=2, freq="h"), "load.scale": [0.5, 0.6]})
    assert flexhull.region(*BARAN, profiles).table.time.tolist() == ["2026-06-17T00:00", "2026-06-17T01:00"]


def test_a_trajectory_takes_the_times_of_its_profiles():
    times = pd.date_range("2026-06-17", periods=3, freq="h", tz="UTC")
    profiles, values = pd.DataFrame({"load.scale": [0.5, 0.6, 0.5]}, times), [1.8, 2.3, 1.9]
    dated = pd.Series(values, times)
    forms = [dated, values, dated.tz_convert("Europe/Berlin"), (1000 * dated).rename("p_kw")]
    plans = [flexhull.schedule(STORES[0], form, STORES[1], profiles) for form in forms]
    assert plans[0].delivered and all(plan.stores.equals(plans[0].stores) for plan in plans)
    spans = profiles.set_axis(times - times[0] + pd.Timedelta(hours=23))
    assert flexhull.schedule(STORES[0], values, STORES[1], spans).stores.e_mwh.equals(plans[0].stores.e_mwh)
    for wrong, words in [(dated.shift(freq="h"), "it has the time"), (dated.rename("q_mvar"), "no column p_mw")]:
        with pytest.raises(flexhull.InputError, match=words):
            flexhull.schedule(STORES[0], wrong, STORES[1], profiles)


def test_labels_outrank_positions():
    region, swapped = flexhull.region(*BARAN), {"q_mvar": 2.0, "p_mw": -1.5}
    assert (-1.5, 2) in region and (2, -1.5) not in region and swapped in region
    assert region.contains(pd.DataFrame([swapped])).tolist() == [True]
    assert flexhull.dispatch(BARAN[0], pd.Series(swapped), BARAN[1]).requested == swapped
    with pytest.raises(flexhull.ArgumentError, match="has the coordinates"):
        region.contains({"p_mw": 1, "q_kvar": 2})


def test_a_step_is_found_by_its_time_and_drawn_from_its_start():
    times = pd.date_range("2026-06-17", periods=3, freq="h", tz="Europe/Berlin")
    series = flexhull.region(*BARAN, pd.DataFrame({"load.scale": [0.5, 0.6, 0.7]}, times))
    areas = series.table.area.tolist()
    assert series[times[1].tz_convert("UTC")].area == areas[1] and [own.area for own in series[1:]] == areas[1:]
    with pytest.raises(IndexError, match="has 3 steps"):
        series[3]
    assert series.plot(Figure().subplots(), c="r", marker="o").lines[1].get_xdata().tolist() == [0, 1, 1, 2, 2, 3]


def test_a_row_may_bring_a_new_column():
    devices = pd.read_csv(BARAN[1], index_col="name")
    store = {"bus": 5, "kind": "battery", "s_max_mva": 0.6, "e_max_mwh": 1.2}
    joined = pd.concat([devices, pd.DataFrame(store, ["store"])])
    devices.loc["store", list(store)] = list(store.values())
    assert flexhull.region(BARAN[0], devices).area == flexhull.region(BARAN[0], joined).area


def test_a_polygon_may_be_an_array():
    corners = np.array([[0, 0], [1 / 3, 0.1], [1 / 3, -0.1]])
    region = flexhull.region(BARAN[0], pd.DataFrame({"bus": [2], "polygon_mva": [corners]}), model="minkowski")
    assert region.area == pytest.approx(0.1 / 3, rel=1e-12)


def test_a_region_has_both_descriptions_and_names_its_limits():
    region = flexhull.region(*BARAN)
    (a, b), corners = region.halfspaces, region.vertices
    assert np.allclose((a * corners).sum(axis=1), b) and np.allclose((a * np.roll(corners, -1, axis=0)).sum(axis=1), b)
    assert region.contains(corners.mean(axis=0)) is True and not region.contains(corners + 1e-3 * a).any()
    assert region.limits_of(0) == ["voltage at bus 18 at 1.1 p.u."]
    assert region.polyhedron.volume() == pytest.approx(region.area)
    exact = flexhull.region("examples/das15/grid.m", "examples/das15/devices.csv", model="lindistflow", exact=True)
    assert exact.polyhedron.exact and float(exact.polyhedron.volume()) == pytest.approx(exact.area)


def test_a_claim_may_have_any_form():
    region = flexhull.region(*BARAN)
    larger = region.vertices.mean(axis=0) + 1.25 * (region.vertices - region.vertices.mean(axis=0))
    assert flexhull.verify(BARAN[0], region, BARAN[1], model="loss-linearized").verdict == "proved"
    for claim in [larger, pd.DataFrame(larger, columns=["p_mw", "q_mvar"]), flexhull.VPolyhedron(larger)]:
        found = flexhull.verify(BARAN[0], claim, BARAN[1], model="loss-linearized")
        assert (found.verdict, found.share_outside) == ("refuted", pytest.approx(1 - 1.25**-2))
    assert "<img" in pickle.loads(pickle.dumps(found))._repr_html_()


def test_a_series_keeps_its_failed_steps_and_is_stored(tmp_path):
    profiles = pd.DataFrame({"load.scale": [0.5, None, 3.0]}, ["night", "gap", "<peak> $x$"])
    with pytest.warns(flexhull.InputWarning, match="2 of the regions"):
        series = flexhull.region(*BARAN, profiles, model=["lindistflow", "dc"])
    assert series.table.status.tolist() == ["ok", "ok", "failed", "failed", "empty", "ok"]
    with pytest.raises(flexhull.SolverError, match='profiles, line 3: "load.scale" has no value'):
        series["gap"]
    series.write(tmp_path / "day.jsonl")
    series.write_plot(tmp_path / "day.html")
    for back in [flexhull.Series.read(tmp_path / "day.jsonl"), pickle.loads(pickle.dumps(series))]:
        assert back.table.equals(series.table) and back[-1].is_empty and back.at(0, "dc").vertices.shape == (2, 1)
    assert series.feasible().area == flexhull.region(*BARAN, model="lindistflow").area
    assert "<peak>" not in series._repr_html_() + (tmp_path / "day.html").read_text()
    assert series.plot().get_xticklabels()[2].get_text() == r"<peak> \$x\$"


@pytest.mark.parametrize(
    ("kind", "arguments", "call"),
    [
        (FileNotFoundError, "region missing.m", lambda: flexhull.region("missing.m")),
        (flexhull.InputError, f"region {BARAN[0]} --devices {CIGRE[2]}", lambda: flexhull.region(BARAN[0], CIGRE[2])),
        (flexhull.ArgumentError, f"region {GRID} --sides 2", lambda: flexhull.region(*BARAN, sides=2)),
        (flexhull.SolverError, f"powerflow {GRID} --v-pcc 0.1", lambda: flexhull.power_flow(*BARAN, v_pcc=0.1)),
        (flexhull.LimitError, f"region {GRID} --max-rows 3", lambda: flexhull.region(*BARAN, max_rows=3)),
    ],
)
def test_an_exception_has_the_commands_message(kind, arguments, call):
    with pytest.raises(kind) as raised:
        call()
    assert command(*arguments.split()).stderr == f"error: {pickle.loads(pickle.dumps(raised.value))}\n"


def test_a_fault_in_a_dataframe_names_its_line():
    with pytest.raises(flexhull.InputError, match="devices, line 3: device b is on bus 99") as raised:
        flexhull.region(BARAN[0], pd.DataFrame({"bus": [2, 99], "s_max_mva": 1}, ["a", "b"]))
    assert (raised.value.file, raised.value.line) == ("devices", 3)


@pytest.mark.parametrize(
    ("kind", "words", "call"),
    [
        (TypeError, "no option 'v_limit'", lambda: flexhull.region(*BARAN, v_limit=(0.9, 1.1))),
        (TypeError, "a pandapower network or the path", lambda: flexhull.region(pd.DataFrame())),
        (TypeError, "a DataFrame or the path", lambda: flexhull.region(BARAN[0], [1])),
        (flexhull.ArgumentError, "a pair of numbers", lambda: flexhull.dispatch(BARAN[0], 1.0)),
        (flexhull.ArgumentError, "one voltage", lambda: flexhull.power_flow(*BARAN, v_pcc=(1, 1.1))),
        (flexhull.ArgumentError, "from 0 on", lambda: flexhull.region(*BARAN, sides=-1)),
        (flexhull.ArgumentError, "together", lambda: flexhull.region(*BARAN, spacing=0.1, directions=9)),
    ],
)
def test_misuse_is_named(kind, words, call):
    with pytest.raises(kind, match=words):
        call()


def test_the_command_has_its_exit_codes():
    assert command("--version").stdout == f"flexhull {flexhull.__version__}\n"
    assert [
        command(*line.split()).returncode for line in [f"region {GRID}", f"dispatch {GRID} --at=-9,0", "nonsense"]
    ] == [0, 1, 2]


def test_pickles_of_the_first_release_open():
    stored = pickle.loads(Path("tests/formats/pickles-v1.pickle").read_bytes())
    assert stored["region"].vertices.shape == (3, 2) and stored["region"].contains(stored["region"].vertices).all()
    assert stored["series"].table.status.tolist() == ["ok", "ok"]
    assert (
        stored["dispatch"].devices.index.tolist() == ["res8", "res10", "res13"]
        and "<img" in stored["verification"]._repr_html_()
    )
    assert (stored["exact"].volume() * 9, stored["floating"].volume()) == (2, 4.0)

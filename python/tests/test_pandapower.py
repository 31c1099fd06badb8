"""Live networks, against pandapower's own power flow and optimum."""

import copy
import json

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
from conftest import command

import flexhull


def exchange(net):
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    return net.res_ext_grid[["p_mw", "q_mvar"]].sum().to_numpy()


def inner_points(region, count):
    centre = region.vertices.mean(axis=0)
    return centre + 0.9 * (region.vertices[:: len(region.vertices) // count + 1] - centre)


def test_a_live_network_reads_as_its_file_and_stays_as_it_is(net, tmp_path):
    before, region = copy.deepcopy(net), flexhull.region(net)
    assert isinstance(region.vertices, np.ndarray) and region.vertices.shape[1] == 2 and region.area > 1
    assert pp.toolbox.nets_equal(net, before)
    pp.to_json(net, tmp_path / "net.json")
    assert json.loads(command("region", tmp_path / "net.json", "--json").stdout) == json.loads(region.to_json())
    assert list(region.operating_point.values()) == pytest.approx(exchange(net), abs=1e-7)


def test_the_power_flow_is_pandapowers(net):
    net.line.loc[3, "length_km"] *= 3
    net.trafo["tap_pos"], net.user_pf_options = np.nan, {"trafo_model": "pi"}
    flow, _ = flexhull.power_flow(net), exchange(net)
    assert np.allclose(flow.buses.vm_pu, net.res_bus.vm_pu, atol=1e-8)


def test_the_ac_region_reaches_as_far_as_pandapowers_optimum(net):
    net.line["max_loading_percent"] = net.trafo["max_loading_percent"] = 100
    net.ext_grid[["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = -1e3, 1e3, -1e3, 1e3
    least = flexhull.region(net, model="ac").vertices[:, 0].min()
    pp.create_poly_cost(net, 0, "ext_grid", cp1_eur_per_mw=1)
    pp.runopp(net, numba=False, init="pf")
    assert least == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=2e-3)


def test_a_dispatch_written_back_delivers_its_exchange(net):
    net.sgen["scaling"] = 0.5
    net.load.loc[5, ["controllable", "min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = True, 0, 0.6, 0, 0.2
    for point in inner_points(flexhull.region(net, model="ac", v_pcc=1.02), 3):
        changed = copy.deepcopy(net)
        flexhull.dispatch(net, point, model="ac", v_pcc=1.02).apply(changed)
        assert exchange(changed) == pytest.approx(point, abs=1e-5)
        assert changed.res_line.loading_percent.max() < 100.01 and changed.res_bus.vm_pu.between(0.8999, 1.1001).all()
        assert changed.storage.p_mw.between(changed.storage.min_p_mw - 1e-9, changed.storage.max_p_mw + 1e-9).all()


def test_generators_get_the_voltages_that_give_their_reactive_powers():
    net = pandapower.networks.case9()
    dispatch = flexhull.dispatch(net, (100, 30), model="ac")
    dispatch.apply(net)
    assert exchange(net) == pytest.approx([100, 30], abs=1e-4)
    assert np.allclose(net.res_gen.q_mvar, dispatch.devices.q_mvar, atol=1e-4)


def test_a_tables_devices_become_static_generators_once(net):
    pp.create_motor(net, 6, pn_mech_mw=0.1, cos_phi=0.9)
    devices = pd.DataFrame(
        {"bus": [5, 6], "kind": ["battery", "load"], "p_max_kw": [800, None], "p_min_kw": [None, -100]},
        index=["#1 store", "motor:0"],
    )
    before, count = flexhull.region(net, devices, model="lindistflow"), len(net.sgen)
    for point in inner_points(flexhull.region(net, devices, model="ac", directions=8), 2):
        flexhull.dispatch(net, point, devices, model="ac").apply(net)
        assert exchange(net) == pytest.approx(point, abs=1e-5)
    assert net.sgen.name[count:].tolist() == ["#1 store", "motor:0"]
    assert flexhull.region(net, devices, model="lindistflow").area == pytest.approx(before.area, rel=1e-9)
    assert np.allclose(flexhull.region(net, devices, model="lindistflow").vertices, before.vertices)


def test_a_dispatch_that_does_not_fit_changes_nothing(net):
    before, far = copy.deepcopy(net), flexhull.dispatch(net, (0, 0), model="ac")
    with pytest.raises(flexhull.ArgumentError, match="nearest=True"):
        far.apply(net)
    with pytest.warns(flexhull.InputWarning, match="other buses or branches"):
        far.apply(pandapower.networks.case33bw(), nearest=True)
    with pytest.raises(flexhull.ArgumentError, match="which this network lacks"):
        flexhull.dispatch("examples/baran33/grid.m", (1, 2), "examples/baran33/devices.csv").apply(net)
    assert pp.toolbox.nets_equal(net, before)
    far.apply(net, nearest=True)
    assert exchange(net) == pytest.approx(list(far.nearest.values()), abs=1e-5)


def test_a_network_without_marks_gets_hints_and_a_table_to_start_from():
    net = pandapower.networks.create_cigre_network_mv(with_der="pv_wind")
    with pytest.warns(flexhull.InputWarning) as told:
        assert len(flexhull.region(net).vertices) == 1
        devices = flexhull.devices(net)
    assert "no voltage limits" in str(told[0].message) and "flexhull.devices" in str(told[1].message)
    assert told[0].filename == __file__ and devices.name.tolist() == [f"sgen:{index}" for index in net.sgen.index]
    flow = flexhull.power_flow(net, devices, v_limits=(0.9, 1.1))
    assert list(flow.exchange.values()) == pytest.approx(exchange(net), abs=1e-7)


def test_guessed_limits_cover_what_generators_give_to_hold_their_voltages():
    net = pandapower.networks.create_cigre_network_hv()
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.85, 1.15
    devices, point = flexhull.devices(net), exchange(net)
    assert (devices.q_max_mvar.to_numpy() > net.res_gen.q_mvar.to_numpy()).all()
    assert point in flexhull.region(net, devices)


def test_each_step_has_the_exchange_of_the_network_at_that_time(net):
    times = pd.date_range("2026-06-17 10:00", periods=3, freq="15min", tz="Europe/Berlin")
    profiles = pd.DataFrame({"load.scale": [0.5, 0.8, 1.0], "sgen:8.scale": [1.0, 0.4, 0.0]}, times)
    series = flexhull.region(net, profiles=profiles)
    assert pd.to_datetime(series.table.time).tolist() == times.tolist()
    for step, (load, wind) in enumerate(profiles.to_numpy()):
        then = copy.deepcopy(net)
        then.load["scaling"] *= load
        then.sgen.loc[8, "p_mw"] *= wind
        assert series.table.loc[step, ["p_mw", "q_mvar"]].tolist() == pytest.approx(exchange(then), abs=1e-7)

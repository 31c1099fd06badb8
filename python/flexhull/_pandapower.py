"""A live pandapower network: as the JSON that the reader takes, and as the target of a dispatch."""

import zlib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ._errors import ArgumentError

# The column of `net.sgen` that names the device which a row stands in for.
STAND_IN = "flexhull_device"

# From a device's injection to each table's own powers.
SIGNS = {"sgen": 1, "storage": -1, "load": -1}

# Nothing is read from these, and they take most of the time to write.
UNREAD = ("res_", "_", "std_types")


def check(net: Any) -> None:
    if not (isinstance(net, Mapping) and "bus" in net and type(net).__name__ != "dict"):
        raise TypeError(f"the grid must be a pandapower network or the path of a file, not a {type(net).__name__}")


def layout(net: Any) -> int:
    """A digest of the buses and of the branches' ends, which a dispatch leaves as they are."""
    check(net)
    ends = [net["bus"].index, net["line"]["from_bus"], net["line"]["to_bus"], net["trafo"]["lv_bus"]]
    return zlib.crc32(repr([sorted(map(int, own)) for own in ends]).encode())


def has_stand_ins(net: Any) -> bool:
    return STAND_IN in net["sgen"].columns


def to_json(net: Any, without: Collection[str] = ()) -> bytes:
    """Leaves out results, empty tables, and the stand-ins of some devices."""
    check(net)
    import pandapower

    kept = {
        key: value for key, value in net.items() if not key.startswith(UNREAD) and not getattr(value, "empty", False)
    }
    if without and "sgen" in kept:
        kept["sgen"] = kept["sgen"][~kept["sgen"][STAND_IN].isin(without)]
    return str(pandapower.to_json(kept)).encode()


def apply(net: Any, devices: Iterable[Mapping[str, Any]]) -> None:
    """Sets each device's powers. If one does not fit the network, nothing is changed."""
    check(net)
    import pandapower

    placed = [(device, *_element(net, device)) for device in devices]
    for device, table, index in placed:
        p_mw, q_mvar = device["p_mw"], device["q_mvar"]
        if table in SIGNS:
            impedance = [column for column in net[table].columns if column.startswith("const_z")]
            powers = {"p_mw": SIGNS[table] * p_mw + 0.0, "q_mvar": SIGNS[table] * q_mvar + 0.0, "scaling": 1.0}
            _set(net[table], index, powers | dict.fromkeys(impedance, 0.0))
        elif table == "gen":
            _set(net["gen"], index, {"p_mw": p_mw, "vm_pu": device["vm_pu"], "scaling": 1.0})
        elif table != "xward":
            if table is not None:
                net[table].loc[index, "in_service"] = False
            own = net["sgen"].index[net["sgen"][STAND_IN] == device["name"]] if has_stand_ins(net) else []
            row = own[0] if len(own) else pandapower.create_sgen(net, device["bus"], p_mw, name=device["name"])
            if not has_stand_ins(net):
                net["sgen"][STAND_IN] = None
            values = {"bus": device["bus"], "p_mw": p_mw, "q_mvar": q_mvar, "scaling": 1.0, "in_service": True}
            _set(net["sgen"], row, values | {STAND_IN: device["name"]})


def _set(table: Any, index: int, values: Mapping[str, Any]) -> None:
    for column, value in values.items():
        if isinstance(value, float):
            table[column] = table[column].astype(float)
        table.loc[index, column] = value


def _element(net: Any, device: Mapping[str, Any]) -> tuple[str | None, int]:
    """The table and the index of the element that a device is or replaces, if the network has one in service."""
    table, _, number = device["name"].partition(":")
    is_element = hasattr(net.get(table), "index") and number.isdecimal() and int(number) in net[table].index
    if is_element and {"bus", "in_service"} <= set(net[table].columns) and net[table].at[int(number), "in_service"]:
        if table == "gen" and device["vm_pu"] is None:
            raise ArgumentError(f"{device['name']} holds a voltage, but this dispatch has no power flow to tell which")
        return table, int(number)
    if device["bus"] not in net["bus"].index:
        raise ArgumentError(f"device {device['name']} is on bus {device['bus']}, which this network lacks")
    return None, 0

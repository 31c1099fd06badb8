"""Polyhedral projection, and the P-Q flexibility regions of distribution grids.

A grid is a live pandapower network or the path of a file, and a table is a DataFrame or a path. A region's P and Q are
positive when the grid imports, and a device's when it injects. `flexhull.cluster` spreads work over a Dask cluster.
"""

from ._dispatch import Dispatch, Schedule, Verification, dispatch, schedule, verify
from ._errors import ArgumentError, Error, InputError, InputWarning, LimitError, SolverError
from ._grids import Check, Opf, PowerFlow, check, devices, opf, power_flow
from ._native import VERSION as __version__
from ._polyhedra import HPolyhedron, Polyhedron, VPolyhedron
from ._regions import Comparison, JointRegion, Region, Series, compare, joint_region, region
from ._storage import Envelope, envelope
from ._studies import Coordination, Restoration, Study, VoltVar, coordinate, restore, study, voltvar

__all__ = [
    "ArgumentError",
    "Check",
    "Comparison",
    "Coordination",
    "Dispatch",
    "Envelope",
    "Error",
    "HPolyhedron",
    "InputError",
    "InputWarning",
    "JointRegion",
    "LimitError",
    "Opf",
    "Polyhedron",
    "PowerFlow",
    "Region",
    "Restoration",
    "Schedule",
    "Series",
    "SolverError",
    "Study",
    "VPolyhedron",
    "Verification",
    "VoltVar",
    "__version__",
    "check",
    "compare",
    "coordinate",
    "devices",
    "dispatch",
    "envelope",
    "joint_region",
    "opf",
    "power_flow",
    "region",
    "restore",
    "schedule",
    "study",
    "verify",
    "voltvar",
]

# A pickle names each class's module, and only this one is sure to stay.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

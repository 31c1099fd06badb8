"""Work on a Dask cluster: regions for a fleet of grids, and a coordination whose areas are actors.

Without a `client`, each call starts worker processes on this machine. A script must then keep its work under
`if __name__ == "__main__":`, since each of them imports it.
"""

try:
    from ._actors import coordinate
    from ._batch import Case, regions
    from ._store import read
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{error}: install flexhull with its extra, as flexhull[cluster]", name=error.name
    ) from error

__all__ = ["Case", "coordinate", "read", "regions"]

Case.__module__ = __name__

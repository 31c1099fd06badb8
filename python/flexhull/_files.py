"""Writing a file whole or not at all."""

import os
import uuid
from pathlib import Path

# A file that is being written starts with a dot, which readers of Parquet folders skip.
UNFINISHED = ".*.unfinished"


def write(path: "str | os.PathLike[str]", content: bytes) -> None:
    path = Path(os.path.realpath(path))
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    beside = path.with_name(UNFINISHED.replace("*", uuid.uuid4().hex))
    try:
        with beside.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        beside.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        beside.unlink(missing_ok=True)

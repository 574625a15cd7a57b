"""Settings for a process that is ours alone: the command, or a worker. A caller's process is left as it is."""

import gc
import os
import sys

#: pyarrow imports these if it can. pandas alone costs 0.3 s and 40 MB in each process.
_UNUSED = frozenset({"pandas", "pyarrow._azurefs", "pyarrow._gcsfs", "pyarrow._hdfs", "pyarrow._s3fs"})


class _WithoutUnused:
    def find_spec(self, fullname: str, *_: object, **__: object) -> None:
        if fullname in _UNUSED:
            raise ModuleNotFoundError(f"{fullname} is not used here", name=fullname)


def tune_process() -> None:
    gc.set_threshold(500_000)  # records hold no cycles, and collecting took half the time
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start a thread for each core
    sys.meta_path.insert(0, _WithoutUnused())

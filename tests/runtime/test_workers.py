"""Where small work runs."""

import os
from operator import call

from harvester._runtime.workers import Resources, Workers


def test_small_work_starts_no_worker_but_goes_to_one_that_runs():
    with Workers(Resources(workers=1)) as workers:
        assert workers.run_here(call, os.getpid, small=True) == os.getpid()
        worker = workers.run_here(call, os.getpid, small=False)
        assert worker != os.getpid()
        assert list(workers.map(call, [os.getpid], small=True)) == [worker]

"""`python killed_at.py STEP ARGUMENTS` runs a command, and kills it before that change to its files' names.

With step 0 it runs to its end, and prints how many such changes it made.
"""

import itertools
import os
import signal
import sys

from harvester._cli import run

if __name__ == "__main__":
    fatal, steps = int(sys.argv[1]), itertools.count(1)

    def count(event, _):
        if event in ("os.rename", "os.remove", "os.rmdir") and next(steps) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    run(sys.argv[2:])
    print(next(steps) - 1)

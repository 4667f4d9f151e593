"""The command that stands for a Python function in a study.

It passes each request to the process that called validate, where the function lives. So that may
be a closure, or a cell of a notebook. It runs as a script, and imports nothing of the package.
"""

import os
import sys
from multiprocessing.connection import Client

KEY_VARIABLE = "IFTCHECK_RELAY_KEY"


def main() -> None:
    if KEY_VARIABLE not in os.environ:
        sys.exit("this estimator was a Python function, so only iftcheck.validate can run it")
    address, key = sys.argv[1], os.environ[KEY_VARIABLE].encode()
    for request in sys.stdin.buffer:
        with Client(address, authkey=key) as caller:
            caller.send_bytes(b"%d %s" % (os.getpid(), request))
            sys.stdout.buffer.write(caller.recv_bytes() + b"\n")
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()

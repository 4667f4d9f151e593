"""The iftcheck command."""

import os
import subprocess
import sys

from ._command import BINARY


def main() -> None:
    """Give way to the binary, so that it gets the signals. Windows has no such call."""
    command = [str(BINARY), *sys.argv[1:]]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    os.execv(BINARY, command)


if __name__ == "__main__":
    main()

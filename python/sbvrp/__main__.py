"""`python -m sbvrp` is the `sbvrp` command, for where that is not on the PATH."""

import os
import sys

from ._program import find_program

os.execv(find_program(), ["sbvrp", *sys.argv[1:]])

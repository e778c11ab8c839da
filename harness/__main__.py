import atexit
import gc
import sys

from harness.cli import main

if __name__ == "__main__":
    # The libraries make a million lasting objects. Collecting them less often, and not at the end,
    # saves a third of a short command's time.
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
    sys.exit(main(sys.argv[1:]))

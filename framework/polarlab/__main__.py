"""The `polarlab` program."""

import contextlib
import faulthandler
import gc
import sys


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    # If native code crashes, the stack that this prints names the part (see _parts/crashes.py).
    with contextlib.suppress(OSError, RuntimeError):  # standard error may be closed
        faulthandler.enable()
    try:
        # What imports create lives until exit. Not collecting it saves a quarter of a short run.
        gc.disable()
        from polarlab._cli import app, logs
        from polarlab._parts.registry import registry

        with logs.shown():
            registry()
        gc.freeze()
        gc.enable()
        status = app.execute(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)


if __name__ == "__main__":
    main()

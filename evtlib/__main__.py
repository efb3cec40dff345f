import os
import sys

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a user's pandas.py would replace the library.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]

    from evtlib.cli.commands import main

    main()

"""Run a Yosys script on the `pyosys` wheel, as `yosys -s SCRIPT` would."""

import sys


def main(arguments: list[str]) -> None:
    """Run the script named by the arguments `-s SCRIPT`."""
    from pyosys import libyosys

    if len(arguments) != 2 or arguments[0] != "-s":
        raise SystemExit("usage: run_pyosys -s SCRIPT")
    libyosys.run_pass(f"script {arguments[1]}", libyosys.Design())


if __name__ == "__main__":
    main(sys.argv[1:])

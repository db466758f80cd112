"""Debian's xschem as a netlister."""

import os
import subprocess


def netlisted(folder, top):
    """The netlist that xschem makes of `<folder>/<top>.sch`."""
    settings = folder.parent / "xschemrc"
    settings.write_text(f"set netlist_dir {folder.parent}\n")
    command = ["xschem", "--rcfile", settings, "-x", "-r", "-n", "-s", "-q", f"{top}.sch"]
    environment = os.environ | {"HOME": str(folder.parent), "PWD": str(folder)}
    subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, timeout=60, check=True)
    return folder.parent / f"{top}.spice"

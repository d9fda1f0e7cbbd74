"""Install exobci if need be, then open the console or pass the arguments to ``exobci``."""

import os
import subprocess
import sys

import debian
import environment

if __name__ == "__main__":
    environment.prepare()
    if len(sys.argv) == 1 and (absent := debian.missing(debian.FOR_RUNNING)):
        debian.advise(absent)
    command = [str(environment.BIN / "exobci"), *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)

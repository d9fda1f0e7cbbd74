"""Makes the checkout's own environment, with nothing but the standard library."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")


def prepare(*, for_tests: bool = False) -> None:
    """Install exobci in ``.venv``, unless it is there and its requirements are unchanged."""
    if not PYTHON.exists():
        _create()
    requirements = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    digest = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / "installed-for-running", VENV / "installed-for-tests"][: 1 + for_tests]
    if stamps[-1].exists() and stamps[-1].read_text() == digest:
        return
    print("Installing exobci in .venv. The first time takes a few minutes.", file=sys.stderr)
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt"]
    # Compiling every module takes longer than the tests take to compile those that they use.
    install += ["--no-compile", "--editable", ".[test]"] if for_tests else ["--editable", "."]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see above. Check the connection, then run this again.")
    for stamp in stamps:
        stamp.write_text(digest)


def _create() -> None:
    if sys.version_info[:2] not in ((3, 11), (3, 12)):
        sys.exit(
            f"exobci needs Python 3.11 or 3.12, and this is {sys.version.split()[0]}. "
            "Run this script with python3.11 or python3.12."
        )
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit, OSError) as error:
        PYTHON.unlink(missing_ok=True)
        sys.exit(f"Could not make .venv ({error}). On Debian: sudo apt-get install python3-venv")

"""Runs one benchmark for ``exobci bench``, and writes its figures to a file."""

import importlib
import json
import sys
from pathlib import Path

from app.threads import one_numerical_thread

if __name__ == "__main__":
    one_numerical_thread()
    figures = importlib.import_module(f"app.bench.{sys.argv[1]}").run()
    Path(sys.argv[2]).write_text(json.dumps([vars(f) | {"value": float(f.value)} for f in figures]))

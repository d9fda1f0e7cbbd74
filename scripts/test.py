"""Install all that the checks need, then run them. Arguments go to pytest."""

import subprocess
import sys

import debian
import environment

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("lint-imports",),
    ("pytest", "--numprocesses=2", "--dist=loadfile", *sys.argv[1:]),
)

if __name__ == "__main__":
    absent = debian.missing(debian.FOR_TESTS)
    if absent and not debian.install(absent):
        debian.advise(absent)
        print("The tests that need them will be skipped.", file=sys.stderr)
    environment.prepare(for_tests=True)
    failed = []
    for tool, *arguments in CHECKS:
        print(f"== {tool} {' '.join(arguments)}", flush=True)
        if subprocess.call([str(environment.BIN / tool), *arguments], cwd=environment.ROOT):
            failed.append(tool)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)

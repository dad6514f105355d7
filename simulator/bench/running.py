"""Finding the suites, and printing their figures as they come."""

import ast
import sys
import time
from importlib import import_module
from importlib.resources import files

from simulator.bench.figures import Figure, Options, UnavailableError

_PACKAGE = "simulator.bench.suites"


def suites() -> dict[str, str]:
    """Each suite's first line, by name. None is imported, since some need optional packages."""
    found = {}
    for entry in sorted(files(_PACKAGE).iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py") and not entry.name.startswith("_"):
            about = ast.get_docstring(ast.parse(entry.read_text("utf-8"))) or ""
            found[entry.name.removesuffix(".py").replace("_", "-")] = about.partition("\n")[0]
    return found


def run_suite(name: str, options: Options) -> bool:
    """False if a target is missed. A suite that cannot run says why, and misses none."""
    print(f"== {name}", flush=True)
    began, missed = time.monotonic(), 0
    try:
        for figure in import_module(f"{_PACKAGE}.{name.replace('-', '_')}").run(options):
            print(line(figure), flush=True)
            missed += figure.met is False
    except UnavailableError as reason:
        print(f"not measured: {reason}")
    except ModuleNotFoundError as error:
        print(f"not measured: needs the package {error.name}")
    print(f"{name} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    return not missed


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def line(figure: Figure) -> str:
    value = _number(figure.value)
    if figure.error is not None:
        value += f" ± {float(f'{figure.error:.2g}'):,g}"
    bounds = [
        f"{sign} {_number(bound)}"
        for sign, bound in ((">=", figure.at_least), ("<=", figure.at_most))
        if bound is not None
    ]
    verdict = f"{'met' if figure.met else 'MISSED'} ({', '.join(bounds)})" if bounds else ""
    return f"{figure.name:<72} {f'{value} {figure.unit}':<24} {verdict}".rstrip()

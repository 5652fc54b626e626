"""The commands of ``python -m taskq``."""

import argparse
import io
import re
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from taskq.extras import MissingExtra, require


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command; return 0, or report a failure in one message and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack our symbols
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_intermixed_args(_guard_values(arguments or sys.argv[1:]))
    try:
        require("notebooks", "papermill", "jupytext", "ipykernel", "ipywidgets", "matplotlib")
        _dispatch(options)
    except (MissingExtra, ValueError, RuntimeError, OSError) as error:
        print(f"taskq: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("taskq: interrupted; finished notebooks and sweep cases are kept", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m taskq",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        description="run [NOTEBOOK ...]      execute notebooks (all by default) with papermill\n"
        "copy FOLDER             copy the notebooks out, for editing\n"
        "refresh [NOTEBOOK ...]  rewrite stored outputs from the .py sources",
        epilog="example: python -m taskq run 08_comparison -p E 3 -p K 4,8",
    )
    add = parser.add_argument
    add("command", choices=["run", "copy", "refresh"])
    add("names", nargs="*", metavar="NOTEBOOK", help="a name, a number or a path")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter")
    add("-y", action="append", default=[], metavar="YAML", help="parameters, as YAML text")
    add("-f", action="append", default=[], metavar="FILE", help="parameters, from a YAML file")
    add("--out", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add("-j", "--jobs", type=int, metavar="N", help="notebooks at once; default: as many as fit")
    return parser


def _guard_values(arguments: Sequence[str]) -> list[str]:
    """Put a space before a value such as ``-1,2``, which argparse would take for an option."""
    return [f" {a}" if re.match(r"-[\d.]|-inf", a) else a for a in arguments]


def _dispatch(options: argparse.Namespace) -> None:
    from taskq.runner import jobs, refresh, run, series

    parameters = _parameters(options)
    if parameters and options.command != "run":
        raise ValueError(f"{options.command} takes no parameters; -p, -y and -f belong to run")
    if options.command == "copy":
        if len(options.names) != 1:
            raise ValueError("copy takes one folder: python -m taskq copy FOLDER")
        print(f"Copied {series.copy_to(Path(options.names[0]))} notebooks to {options.names[0]}")
        return
    paths = list(dict.fromkeys(series.find(name) for name in options.names)) or series.sources()
    if options.jobs is not None and options.jobs < 1:
        raise ValueError(f"--jobs must be at least 1, got {options.jobs}")
    # With other parameters than its defaults, one notebook may need most of the memory.
    at_once = options.jobs or (1 if parameters else jobs.default_jobs())
    if options.command == "run":
        run.run(paths, parameters, options.out, at_once)
    else:
        task = partial(refresh.refresh, backups=options.out / "before-refresh")
        jobs.for_each(paths, task, at_once, keep_going=True)


def _parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Merge the parameters as papermill does: ``-p`` overrides ``-y``, which overrides ``-f``."""
    import yaml

    class Loader(yaml.SafeLoader):
        """Keeps values as text, as -p does. Plain YAML would read a column named "no" as False."""

    Loader.yaml_implicit_resolvers = {"~": [("tag:yaml.org,2002:null", re.compile("~$"))]}
    parameters: dict[str, Any] = {}
    for text in [*(Path(name).read_bytes() for name in options.f), *options.y]:
        try:
            found = yaml.load(text, Loader) or {}
        except yaml.YAMLError as error:
            raise ValueError(f"the parameters are not valid YAML: {error}") from None
        if not isinstance(found, dict):
            raise ValueError(f"YAML parameters must be lines of 'name: value', got {found!r}")
        parameters.update(found)
    return parameters | {name: value.strip() for name, value in options.p}

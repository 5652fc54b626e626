"""The options of a meter file or a price file, as they are typed into a notebook."""

import os
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from taskq.extras import require
from taskq.loads.files.options import zone
from taskq.presentation.parameters import Parameters, is_unset


def source(read: Parameters, name: str, value: Any) -> str | pd.Series | pd.DataFrame | None:
    """Read the parameter `name` as the path of a file, a pandas object, or None."""
    if isinstance(value, pd.Series | pd.DataFrame):
        read.keep(name, f"a {type(value).__name__} of {len(value)} rows")
        return value
    if is_unset(value):
        read.keep(name, None)
        return None
    if not isinstance(value, str | int | os.PathLike):
        read.refuse(name, value, "be the path of a file, or a pandas Series or DataFrame")
    return str(read.keep(name, str(value)))


def option(read: Parameters, name: str, value: Any) -> Any:
    """Convert an option, as typed, to the type that the readers take."""
    if is_unset(value):
        return None
    if name == "where":
        conditions = mapping(value)
        if not conditions:
            read.refuse(name, value, "be name=value, name=one,two or {'name': 'value'}")
        return conditions
    if name == "dayfirst":
        return read.flag(name, value)
    if name == "stamp":
        return read.choice(name, value, ["start", "end"])
    if name == "per":
        return read.choice(name, value, ["kWh", "MWh"])
    if name == "slots":
        return read.count(name, value)
    if name == "timezone":
        try:
            return zone(value).key
        except ValueError:
            read.refuse(name, value, 'be the IANA name of a zone, such as "Europe/London"')
    return [str(item) for item in value] if pd.api.types.is_list_like(value) else str(value)


def mapping(value: Any) -> dict[Any, Any] | None:
    """Parse a mapping as it is typed on a command line, or return None.

    Values stay text, so that 007 and no are not turned into 7 and False.

    >>> mapping("meter=007,no"), mapping("{meter: [007, no]}")
    ({'meter': ['007', 'no']}, {'meter': ['007', 'no']})
    >>> mapping("per='MWh', where={'node': 'A', 'type': 'LMP'}")
    {'per': ['MWh'], 'where': ["{'node': 'A', 'type': 'LMP'}"]}
    """
    if isinstance(value, str):
        is_yaml = re.match(r"\s*\{|[^=]*:\s", value)
        value = _from_yaml(value) if is_yaml else _from_pairs(value)
    return dict(value) if isinstance(value, Mapping) else None


def _from_yaml(text: str) -> Any:
    require("notebooks", "yaml")
    import yaml  # type: ignore[import-untyped, unused-ignore]

    try:
        return yaml.load(text, yaml.BaseLoader)  # builds only text, lists and mappings
    except yaml.YAMLError:
        return None


def _from_pairs(text: str) -> dict[str, list[str]] | None:
    """Parse `name=one,two, other=three`. A comma starts a new pair if a name and "=" follow it."""
    found = {}
    for pair in re.split(r",(?=[^,={}\[\]'\"]+=)", text):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            return None
        if value.startswith("{"):
            found[name] = [value]
        else:
            words = re.findall(r"""\s*('[^']*'|"[^"]*"|[^,]+)""", value.strip("[]")) or [""]
            found[name] = [word.strip(" '\"") for word in words]
    return found

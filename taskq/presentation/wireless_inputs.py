"""Read the channels and the powers of ``19_wireless_feedback``."""

import os
from typing import Any

from taskq.experiments.held_out import training_size
from taskq.experiments.wireless.channel_files import MOST_ANTENNAS, read_channels
from taskq.mathematics.arguments import Array
from taskq.presentation.parameters import ParameterError, Parameters, is_unset


def channels_and_antennas(
    read: Parameters, channels: Any, antennas: Any
) -> tuple[Array | None, int]:
    """Return the reader's own channels, or None, and the number of antennas.

    `K` and `correlation` must have been read already, since a file may conflict with them.
    """
    if is_unset(channels):
        read.keep("channels", None)
        typed = 4 if is_unset(antennas) else antennas
        return None, read.count("antennas", typed, least=2, most=MOST_ANTENNAS)

    if not isinstance(channels, str | os.PathLike):
        read.refuse("channels", channels, 'be a path; write one with numpy.save("channels.npy", h)')
    path = read.keep("channels", os.fspath(channels))
    try:
        own = read_channels(path)
    except (ValueError, OSError) as error:
        raise ParameterError(f"channels = {path!r} is refused: {error}.") from error

    columns, training = own.shape[1], training_size(len(own))
    antennas = read.count("antennas", columns if is_unset(antennas) else antennas)
    read.require("antennas", antennas == columns, f"be None, or the file's {columns}")
    is_default = read.effective["correlation"] == 0
    read.require("correlation", is_default, "be 0, since your channels bring their own")
    enough = max(read.effective["K"]) <= training
    read.require("K", enough, f"be at most {training}, the number of your channels that train")
    return own, antennas


def powers_in_db(read: Parameters, snr_db: Any) -> list[float]:
    """Return the powers in rising order, without repeats. Whole ones show without decimals."""
    powers = sorted(set(read.numbers("snr_db", snr_db, least=-30, most=40)))
    read.require("snr_db", len(powers) <= 20, "have at most 20 powers")
    return list(read.keep("snr_db", [int(db) if db.is_integer() else db for db in powers]))

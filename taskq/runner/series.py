"""Find the notebooks, read them, and copy them out."""

import difflib
from pathlib import Path
from typing import Any

import jupytext
import nbformat

import taskq
from taskq.atomic import write_file


def folder() -> Path:
    """Return the notebooks' folder: inside the installed package, or beside it in a clone."""
    package = Path(taskq.__file__).parent
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def sources() -> list[Path]:
    """Return the ``.py`` source of every notebook, in reading order."""
    return sorted(folder().glob("[0-9][0-9]_*.py"))


def find(name: str) -> Path:
    """Return the file meant by a path, a name such as ``08_comparison``, or a number."""
    path = Path(name)
    if path.suffix in (".py", ".ipynb") and path.is_file():
        return path
    known = {source.stem: source for source in sources()}
    if path.name == name:
        for stem, source in known.items():
            if path.stem in (stem, stem[3:]) or path.stem.zfill(2) == stem[:2]:
                return source
    alike = difflib.get_close_matches(path.stem, known, n=1)
    hint = f"Did you mean {alike[0]}?" if alike else f"Choose among {', '.join(known)}."
    raise ValueError(f"there is no notebook {name!r}. {hint}")


def read(path: Path) -> Any:
    """Return the notebook in a ``.py`` or ``.ipynb`` file."""
    try:
        return nbformat.read(path, 4) if path.suffix == ".ipynb" else jupytext.read(path)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} cannot be read as a notebook: {error}") from None


def cells(notebook: Any) -> list[tuple[str, str, list[str]]]:
    """Return what the two files of a pair must share: each cell's type, source and tags."""
    return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]


def is_edited(name: str, notebook: Any) -> bool:
    """Whether `notebook` has the `name` of one of the series, but other code."""

    def code(notebook: Any) -> list[str]:
        return [cell.source for cell in notebook.cells if cell.cell_type == "code"]

    return any(path.stem == name and code(read(path)) != code(notebook) for path in sources())


def disagrees(path: Path) -> bool:
    """Whether `path` is one file of a pair whose cells differ."""
    pair = path.with_suffix(".py"), path.with_suffix(".ipynb")
    return all(p.is_file() for p in pair) and cells(read(pair[0])) != cells(read(pair[1]))


def copy_to(destination: Path) -> int:
    """Copy every pair into `destination` and count them. An edited file is never overwritten."""
    files = [path for source in sources() for path in (source, source.with_suffix(".ipynb"))]
    files.append(folder() / "jupytext.toml")  # which pairs them
    copies = {destination / path.name: path.read_bytes() for path in files}
    for target, data in copies.items():
        if target.exists() and target.read_bytes() != data:
            raise ValueError(f"{target} exists and differs; nothing was copied. Name a new folder.")
    for target, data in copies.items():
        write_file(target, data)
    return len(sources())

"""A Jupyter server extension that keeps reading a notebook from changing its file.

On opening a notebook, JupyterLab notes the kernel's Python version in it, and autosave then writes
that. It also saves which solutions were unfolded. The hook here undoes both, in our notebooks only.
Installing taskq enables it, through ``jupyter_server.json``.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

#: The key of the notebook's metadata by which the hook knows one of ours.
MARK = "taskq"


def fold_solutions(notebook: Any) -> None:
    """Mark the code and the output of each solution as hidden, and code tagged ``hide-input``."""
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code" and "solution" in cell["metadata"].get("tags", []):
            hidden = {"outputs_hidden": True, "source_hidden": True}
            cell["metadata"].update(collapsed=True, jupyter=hidden)
            # A folded output shows its first line, which must not be `frontend`'s style sheet.
            cell["outputs"] = [o for o in cell["outputs"] if "taskq-solution" not in str(o)]
        elif "hide-input" in cell["metadata"].get("tags", []):
            cell["metadata"]["jupyter"] = {"source_hidden": True}


def before_saving(model: Any, path: str, contents_manager: Any) -> None:
    """Fold the solutions again, and keep the file's description of an unchanged kernel."""
    if model["type"] != "notebook" or MARK not in model["content"]["metadata"]:
        return
    fold_solutions(model["content"])
    new = model["content"]["metadata"]
    with contextlib.suppress(OSError, ValueError, KeyError):  # a new file, or a damaged one
        old = json.loads(Path(contents_manager.root_dir, path.strip("/")).read_bytes())["metadata"]
        if new["kernelspec"]["name"] == old["kernelspec"]["name"]:
            new.update(kernelspec=old["kernelspec"], language_info=old["language_info"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(before_saving)

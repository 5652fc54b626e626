"""A JupyterLab on loopback, with settings of its own, and what a reader does in it."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import time

PANEL = "window.jupyterapp?.shell.currentWidget"
OPTIONS = (
    "--no-browser --allow-root --ip=127.0.0.1 --port=0 --LabApp.expose_app_in_browser=True "
    "--LabApp.extension_manager=readonly --LabApp.news_url=None "
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate "
    "--LanguageServerManager.autodetect=False"
)


class Lab:
    def __init__(self, home, url, token):
        self.folder, self._home, self._url, self._token = home / "notebooks", home, url, token

    def configure(self, plugin, **settings):
        """Replace the settings of a plugin, such as "notebook-extension/tracker"."""
        file = self._home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))

    def open(self, page, name):
        """Open a notebook in a new workspace, and wait for its kernel."""
        workspace = secrets.token_hex(4)
        page.goto(f"{self._url}lab/workspaces/{workspace}/tree/{name}.ipynb?token={self._token}")
        wait_for_kernel(page)


@contextlib.contextmanager
def serve(home):
    """Serve the folder `home`/notebooks."""
    folder, token = home / "notebooks", secrets.token_hex()
    folder.mkdir(exist_ok=True)
    own = {f"JUPYTER_{x.upper()}_DIR": str(home / x) for x in ("runtime", "data", "config")}
    own |= {f"JUPYTERLAB_{x.upper()}_DIR": str(home / x) for x in ("settings", "workspaces")}
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *OPTIONS.split()],
            cwd=folder,
            env=os.environ | own | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        record = home / "runtime" / f"jpserver-{server.pid}.json"
        for _ in range(240):
            if record.exists() and record.stat().st_size:
                break
            time.sleep(0.5)
        lab = Lab(home, json.loads(record.read_text())["url"], token)
        lab.configure("apputils-extension/notification", fetchNews="false")
        yield lab
    finally:
        server.terminate()
        server.wait(60)


def wait_for_kernel(page):
    page.wait_for_function(f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")


def command(page, name):
    """Run one of Lab's commands, as its menus do, and wait until it is done."""
    page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)


def shut_down(page):
    page.evaluate(f"{PANEL}.sessionContext.shutdown()")


def edit(page, number, source):
    """Replace the source of a cell."""
    change = f"([n, source]) => {PANEL}.model.cells.get(n).sharedModel.setSource(source)"
    page.evaluate(change, [number, source])


def run_all(page):
    """Run all cells, and return the text that each code cell then shows."""
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').catch(() => {})")
    return shown(page)


def shown(page):
    """Return the text that each code cell shows, once the kernel is idle."""
    wait_for_kernel(page)
    cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
    return ["".join(map(_text, cell["outputs"])) for cell in cells if cell["cell_type"] == "code"]


def _text(output):
    if output["output_type"] == "error":
        return f"{output['ename']}: {output['evalue']}"
    data = output.get("data", {})
    is_widget = any("widget" in kind for kind in data)
    return "".join(output.get("text") or ("" if is_widget else data.get("text/plain", "")))

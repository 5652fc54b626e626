import pytest


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Writes a small notebook of the given cells into the current folder, a temporary one."""
    monkeypatch.chdir(tmp_path)

    def write(name, *cells):
        parameters = '# %% tags=["parameters"]\nout_dir = None\n'
        path = tmp_path / f"{name}.py"
        path.write_text(parameters + "".join(f"\n# %%{cell}\n" for cell in cells))
        return path.name

    return write

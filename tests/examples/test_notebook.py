"""`examples/study.ipynb` on a real Jupyter kernel."""

import base64
import json
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples/study.ipynb"
SLOW_CALL = """
import time
from coupler.output.console import Console
with Console().progress("Slow <call>", 0, 2) as advance:
    time.sleep(0.6)
    advance("step")
"""


class Listener(NotebookClient):
    """Keeps all that was shown, also what was wiped later."""

    published = []

    def process_message(self, message, *more):
        self.published.append(message["content"])
        return super().process_message(message, *more)


@pytest.mark.validation
def test_the_study_runs_and_shows_its_figures(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(len(cell.source.splitlines()) for cell in code) < 30
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_CALL))
    # With no folder of kernels to search, the kernel is that of this environment.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if sys.platform == "linux":
        kernel.transport, kernel.ip = "ipc", str(tmp_path / "kernel")
    client = Listener(notebook, km=kernel, timeout=280, resources={"metadata": {"path": tmp_path}})
    client.execute(cleanup_kc=True)

    outputs = [output for cell in code for output in cell.outputs]
    shown = [output.data for output in outputs if "data" in output]
    images = [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]
    assert [image[:4] for image in images] == [b"\x89PNG"] * 4
    assert all(len(image) > 10_000 for image in images)
    (results,) = (data for data in shown if "xarray.Dataset" in data.get("text/html", ""))
    assert "cod_kt" in results["text/html"] and len(json.dumps(results)) < 20_000
    assert any(output.get("text", "").startswith("Against minke.rmp") for output in outputs)
    bar = '<progress value="1" max="2"></progress> Slow &lt;call&gt; step'
    assert bar in [content.get("data", {}).get("text/html") for content in client.published]

"""Run notebooks and store their results in them: python tools/run_notebooks.py notebooks/*.ipynb

Progress bars and timestamps are left out, and pictures get a palette, to keep the files small.
This needs the "dev" extra.
"""

import base64
import io
import sys
import tempfile

import nbformat
from nbclient import NotebookClient
from PIL import Image


def with_palette(png_base64: str) -> str:
    picture = Image.open(io.BytesIO(base64.b64decode(png_base64))).convert("RGB")
    smaller = io.BytesIO()
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def run_and_store(path: str) -> None:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as empty:  # so that no earlier study is resumed
        client = NotebookClient(
            notebook, timeout=600, record_timing=False, store_widget_state=False
        )
        client.execute(cwd=empty)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for shown in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in shown:
                    shown["image/png"] = with_palette(shown["image/png"])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


for path in sys.argv[1:]:
    run_and_store(path)
    print(path)

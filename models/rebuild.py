"""Rebuild the example model and its site file, by running the demo."""

import shutil
import tempfile
from pathlib import Path

from trainer.cli.demo import demo
from trainer.demo.example import MODEL_FILE, SITE_FILE

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        demo(Path(folder))
        shutil.copyfile(Path(folder, MODEL_FILE), Path(__file__).with_name("example.onnx"))
        shutil.copyfile(Path(folder, SITE_FILE), Path(__file__).with_name(SITE_FILE))

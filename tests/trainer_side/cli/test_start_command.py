import pytest

from edge.errors import HeatcastError
from trainer.cli.start import start
from trainer.demo.example import SITE_TOML


@pytest.mark.parametrize("out", ["site.toml", "network.onnx"])
def test_the_model_is_never_written_over_what_it_is_made_from(tmp_path, out):
    for name in ("site.toml", "network.onnx"):
        (tmp_path / name).write_text(SITE_TOML, encoding="utf-8")
    with pytest.raises(HeatcastError, match="would overwrite the input"):
        start(tmp_path / "site.toml", tmp_path / out, network=tmp_path / "network.onnx")
    assert (tmp_path / out).read_text(encoding="utf-8") == SITE_TOML

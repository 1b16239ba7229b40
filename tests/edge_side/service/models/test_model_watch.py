import numpy as np

from edge.service.models.model_watch import ModelWatch
from tests.support.trained import model_bytes, trained


def test_the_warm_state_is_not_held_but_can_be_had_again_while_either_file_has_it(tmp_path):
    path, warm = tmp_path / "model.onnx", trained("mlr", "1h").manifest.state
    path.write_bytes(model_bytes("mlr", "1h"))
    watch = ModelWatch(path, tmp_path / "state", lambda *_: "")
    assert list(watch.model.manifest.state) == ["version"]
    for change in (lambda: None, lambda: None, watch.keep_copy, lambda: path.write_bytes(model_bytes("mlr", "1d"))):
        change()
        np.testing.assert_equal(watch.take_whole(watch.model).manifest.state, warm)
    (tmp_path / "state/last-good.onnx").unlink()
    assert watch.take_whole(watch.model).manifest.state == {}

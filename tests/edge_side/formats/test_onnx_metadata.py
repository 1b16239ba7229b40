import numpy as np
import onnx
import pytest

from edge.formats.onnx_metadata import split_metadata
from tests.support.trained import model_bytes


def test_it_takes_apart_what_the_onnx_library_does():
    graph, metadata = split_metadata(model_bytes("mlr", "1d"))
    whole = onnx.load_from_string(model_bytes("mlr", "1d"))
    assert metadata == {entry.key: entry.value for entry in whole.metadata_props}
    del whole.metadata_props[:]
    assert onnx.load_from_string(graph) == whole


def test_a_file_cut_inside_its_metadata_is_refused():
    content = model_bytes("mlr", "1d")
    for cut in np.random.default_rng(0).integers(len(split_metadata(content)[0]) + 1, len(content), 50):
        with pytest.raises(ValueError, match="not an ONNX file"):
            split_metadata(content[:cut])

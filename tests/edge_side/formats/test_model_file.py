import json
from dataclasses import replace

import numpy as np
import onnx
import pytest

from edge.errors import HeatcastError
from edge.formats.manifest import MANIFEST_KEY, read_manifest, write_manifest
from edge.formats.model_file import ModelTooNewError, load_model, model_from_bytes
from tests.support.trained import model_bytes


def edited(change):
    graph = onnx.load_from_string(model_bytes())
    change(graph)
    return graph.SerializeToString()


def with_manifest(**values):
    def change(graph):
        body = json.loads(graph.metadata_props[0].value)
        onnx.helper.set_model_props(graph, {MANIFEST_KEY: json.dumps(body | values)})

    return edited(change)


def later_state(graph):
    manifest, *self_test = read_manifest(graph.metadata_props[0].value)
    later = replace(manifest, state=manifest.state | {"version": manifest.state["version"] + 1})
    onnx.helper.set_model_props(graph, {MANIFEST_KEY: write_manifest(later, *self_test)})


def other_weights(graph):
    for tensor in graph.graph.initializer:
        if tensor.data_type == onnx.TensorProto.DOUBLE:
            tensor.CopyFrom(
                onnx.numpy_helper.from_array(np.array(1.1 * onnx.numpy_helper.to_array(tensor)), tensor.name)
            )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"", "damaged.*copy it over again"),
        (lambda: model_bytes()[:-2000], "damaged.*copy it over again"),
        (lambda: edited(lambda graph: graph.metadata_props.pop()), "no manifest"),
        (lambda: edited(other_weights), "fails its self-test"),
        (lambda: with_manifest(scale_kw=1), "checksum"),
        (lambda: with_manifest(format_version=99), "too new.*Upgrade heatcast"),
        (lambda: edited(lambda graph: setattr(graph, "ir_version", 99)), "too new.*Upgrade heatcast"),
        (lambda: edited(later_state), "too new.*Upgrade heatcast"),
    ],
)
def test_a_model_that_cannot_be_trusted_gets_one_clear_message(content, words, capfd):
    with pytest.raises(HeatcastError, match=words) as refusal:
        model_from_bytes(content(), "model.onnx")
    assert isinstance(refusal.value, ModelTooNewError) == ("too new" in words)
    assert capfd.readouterr() == ("", "")


def test_a_missing_or_huge_file_is_named(tmp_path):
    with pytest.raises(HeatcastError, match=r"absent\.onnx.*trainer export"):
        load_model(tmp_path / "absent.onnx")
    with (tmp_path / "huge.onnx").open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(HeatcastError, match="over 64 MiB"):
        load_model(tmp_path / "huge.onnx")

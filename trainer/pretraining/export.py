"""Trained weights, written in the form that edge/formats/network_file.py reads, and taken back from it."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from onnx import TensorProto, helper, load_from_string, numpy_helper

from edge.forecast.network.equations import NETWORK_VERSION
from edge.formats.model_file import open_network
from edge.formats.network_file import NETWORK_KEY, NUMBERS, PARTS
from trainer.families.training.graph import IR_VERSION, OPSETS, Graph
from trainer.pretraining.function import Layers, Weights, network_of, weights_of


def network_file(weights: Weights, training: Mapping[str, Any]) -> bytes:
    """Weights are kept in the single precision that they were trained in. The graph computes in double precision,
    so that every processor gives the same forecast.
    """
    graph, inputs, outputs = Graph(), [], []
    for part in PARTS:
        layers = [[np.asarray(array, np.float32) for array in layer] for layer in weights[part]]
        rows = f"{part}_inputs"
        inputs.append(helper.make_tensor_value_info(rows, TensorProto.DOUBLE, [f"{part}_rows", len(layers[0][0])]))
        for number, layer in enumerate(layers):
            matrix, bias = (graph.op("Cast", array, to=TensorProto.DOUBLE) for array in layer)
            rows = graph.op("Gemm", graph.op("Relu", rows) if number else rows, matrix, bias)
        graph.nodes.append(helper.make_node("Identity", [rows], [part]))
        outputs.append(helper.make_tensor_value_info(part, TensorProto.DOUBLE, [f"{part}_rows", len(layers[-1][1])]))
    body = helper.make_graph(graph.nodes, "heatcast network", inputs, outputs, graph.constants)
    opsets = [helper.make_opsetid("", OPSETS[""])]
    model = helper.make_model(body, ir_version=IR_VERSION, opset_imports=opsets, producer_name="heatcast")
    numbers = {name: np.asarray(getattr(network_of(weights), name)).tolist() for name in NUMBERS}
    helper.set_model_props(model, {NETWORK_KEY: json.dumps({"version": NETWORK_VERSION, **numbers, **training})})
    return bytes(model.SerializeToString())


def weights_in(content: bytes) -> Weights:
    """Of a file that `read_network` has passed. Its constants are each part's matrices and biases, in order."""
    graph, network = load_from_string(content).graph, open_network(content)
    assert network is not None
    arrays, layers = map(numpy_helper.to_array, graph.initializer), dict[str, Layers]()
    pending: Layers = []
    for node in graph.node:
        if node.op_type == "Gemm":
            pending.append((next(arrays), next(arrays)))
        elif node.output[0] in PARTS:
            layers[node.output[0]], pending = pending, []
    return weights_of(layers, network)

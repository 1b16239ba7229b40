"""The pretrained network in a model file. Its weights (`weights`) and a site file come in; a start model goes out.

`network.onnx` holds the shipped weights. docs/pretrained.md has the command that made them.
"""

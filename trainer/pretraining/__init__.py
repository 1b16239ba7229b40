"""Pretraining. Folders of histories and a seed come in; the network's weights go out, as a small ONNX file.

It needs JAX, from the `[pretrain]` extra. Start reading at `pretrain.py`; the network itself is edge/forecast/network/.
"""

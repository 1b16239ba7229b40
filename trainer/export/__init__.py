"""From a fitted model to the one ONNX file."""

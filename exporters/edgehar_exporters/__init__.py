"""Torch model to model file: ONNX, TFLite, int8 and the parity check."""

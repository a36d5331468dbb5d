"""Other people's whole decoders: another program, a Python object, or an ONNX file."""

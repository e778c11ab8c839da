"""Speed and accuracy beside other programs. Run `python -m benchmarks [NAME ...]`."""

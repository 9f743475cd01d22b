"""Measurements. Run each as `python -m benchmarks.NAME` while the machine does nothing else."""

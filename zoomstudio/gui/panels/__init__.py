"""The controls around the picture."""

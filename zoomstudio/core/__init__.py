"""The mathematics: arrays in, arrays out. Private; use the functions of `zoomstudio`."""

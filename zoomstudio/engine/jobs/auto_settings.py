"""Replaces the settings that depend on the picture by what is found in it."""

from zoomstudio.core.fitted.color_detail import has_independent_colors
from zoomstudio.core.fitted.smoothness import measure_smoothness
from zoomstudio.core.grid import Settings
from zoomstudio.core.restoration.noise import Noise, measured_noise
from zoomstudio.engine.inputs.restore_options import asks_for_restoring
from zoomstudio.engine.inputs.restoring import Restoration, may_be_measurements
from zoomstudio.engine.methods.declaration import Method


def _noise(restoration: Restoration, is_volume: bool) -> Noise:
    reader = restoration.unrestored
    settings = reader.settings
    is_measurement = is_volume or may_be_measurements(reader.source.pixels, settings)
    if settings["noise"] == "keep" or (is_measurement and not asks_for_restoring(settings)):
        return reader.noise(measured_noise)
    shares = restoration.white_noise_left, restoration.compression_left
    return reader.noise().scaled(*shares) if any(shares) else Noise()


def resolved_settings(method: Method, restoration: Restoration, is_volume: bool = False) -> Settings:
    """The settings as the method gets them: with what was measured in the picture."""
    reader = restoration.unrestored
    settings = dict(reader.settings)
    if not method.has_sensor:
        return settings
    settings["jagged"] = restoration.report.is_redrawn
    if method.tells_colors_apart:
        settings["independent_colors"] = reader.measured_once(has_independent_colors)
    if settings["noise"] in ("auto", "keep"):
        settings["noise"] = _noise(restoration, is_volume)
    if settings["sensor"] == "gaussian":
        from zoomstudio.core.fitted.wide_sensor import measure_sharpness  # loads LLVM

        settings["sharpness"] = reader.measured_once(measure_sharpness)
    elif restoration.deblurring < 1:  # a blur, stated or found, hides a picture's edges
        settings["smoothness"] = (1 - restoration.deblurring) * reader.measured_once(measure_smoothness)
    return settings

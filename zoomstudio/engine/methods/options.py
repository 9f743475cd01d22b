"""The options that go with every method."""

from zoomstudio.core.restoration.amounts import MOST
from zoomstudio.engine.methods.declaration import Parameter

RESTORE = Parameter(
    name="restore",
    symbol="Restore",
    default="auto",
    range=(0, 1),
    choices=("auto", "off"),
    help=(
        "Undo blur, sharpening, noise and compression before enlarging, at this strength. "
        "auto does so for photographs and drawings, with edge-fit, learned and self-similar."
    ),
)

DAMAGE = (
    Parameter(
        name="restore_blur",
        symbol="Blur",
        default="auto",
        range=(0, MOST.blur),
        choices=("auto",),
        help="The blur to undo: its standard deviation in input pixels. Stating any damage turns restoring on.",
    ),
    Parameter(
        name="restore_noise",
        symbol="Noise",
        default="auto",
        range=(0, MOST.noise),
        choices=("auto",),
        logarithmic=True,
        faintest=0.5,
        help="The noise to remove from brightness: its standard deviation in grey levels of 255.",
    ),
    Parameter(
        name="restore_color_noise",
        symbol="Colour noise",
        default="auto",
        range=(0, MOST.color_noise),
        choices=("auto",),
        logarithmic=True,
        faintest=0.5,
        help="The noise to remove from colour, in the same unit.",
    ),
    Parameter(
        name="restore_compression",
        symbol="Compression",
        default="auto",
        range=(0, MOST.compression),
        choices=("auto",),
        help="The blocks and ringing to remove. JPEG 50 is about 0.6 in a photograph.",
    ),
    Parameter(
        name="restore_halos",
        symbol="Halos",
        default="auto",
        range=(0, MOST.halos),
        choices=("auto",),
        help="The sharpening to undo. 1 is an unsharp mask of 150% with a radius of one pixel.",
    ),
)
"""The options that state the damage, in the order of `Amounts`."""

TEXTURE = Parameter(
    name="restore_texture",
    symbol="Texture",
    default=0.35,
    range=(0, 1),
    help="The share of what was removed as noise and compression that is given back, in brightness. "
    "More keeps skin, fur and grain; less is smoother.",
)

RESTORING = RESTORE, *DAMAGE, TEXTURE

LAST_STEP = Parameter(
    name="last_step",
    symbol="Stop at step",
    default=-1,
    range=(-1, 1_000_000),
    help="End early, on this step of the window's timeline, which starts at 0. −1 runs to the end, as volumes do.",
)

OPTIONS = (
    *RESTORING,
    Parameter(
        name="measurement",
        symbol="Values are measured",
        default="auto",
        choices=("auto", "yes", "no"),
        help="Scientific data keep their sums and noise, and are restored only on request. "
        "auto says yes for floats, 16-bit grey, separate dyes and calibrated files.",
    ),
    Parameter(
        name="deblur",
        symbol="Deblur",
        default=0.0,
        range=(0, 2),
        recommended=(0, 1),
        help="Strength of a deblurring step after the method. 0 is off.",
    ),
    Parameter(
        name="deblur_width",
        symbol="Deblur width",
        default=0.4,
        range=(0.05, 3),
        recommended=(0.3, 0.8),
        logarithmic=True,
        help="The blur to undo: its standard deviation in input pixels.",
    ),
    Parameter(
        name="linear_light",
        symbol="Linear light",
        default=False,
        help="Undo the sRGB curve while resampling.",
    ),
    Parameter(
        name="alpha_channel",
        symbol="Last channel is alpha",
        default=True,
        help="With two or four channels, treat the last as opacity. Off treats it like the others.",
    ),
    Parameter(
        name="data_range",
        symbol="Data range",
        default="auto",
        range=(1e-30, 1e30),
        choices=("auto",),
        logarithmic=True,
        help="The value of white, such as 4095 for 12-bit data. auto finds it from the image.",
    ),
    Parameter(
        name="border",
        symbol="Border",
        default="mirror",
        choices=("mirror", "wrap"),
        help="What lies beyond the picture: its mirror image, or with wrap its repeat, which keeps a texture seamless.",
    ),
    Parameter(
        name="nodata",
        symbol="No data",
        default="none",
        choices=("none", "nan", "inf", "-inf"),
        is_pixel_value=True,
        help="The value that marks missing data. It never bleeds into valid pixels; gaps are enlarged by nearest.",
    ),
    LAST_STEP,
)

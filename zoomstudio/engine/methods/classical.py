"""The kernels, and the two methods on shifted knots."""

from collections.abc import Callable
from typing import Any

from zoomstudio.core.classical.knots import instability
from zoomstudio.core.grid import KERNEL, Settings
from zoomstudio.core.sampling import kernels
from zoomstudio.engine.methods.declaration import Method, Parameter

CHA_KIM = "Y. Cha and S. Kim, Edge-forming methods for image zooming, J. Math. Imaging Vis. 25 (2006)"

_CLASSICAL = "Classical; see §2 of " + CHA_KIM

_ICHIGE = "K. Ichige, T. Blu and M. Unser, Multiwavelet-like bases for high quality image interpolation"

CUBIC_A = Parameter(
    name="a",
    symbol="a",
    words="softness",
    default=-0.5,
    range=(-3, 0),
    recommended=(-1, 0),
    help="Slope of the cubic one pixel out. More negative is sharper and rings more; −0.5 is the most accurate.",
)

MITCHELL_B = Parameter(
    name="b",
    symbol="b",
    words="blur",
    default=1 / 3,
    range=(0, 2),
    recommended=(0, 1),
    help="Blur. With 0 the curve passes through the samples.",
)

MITCHELL_C = Parameter(
    name="c",
    symbol="c",
    words="ringing",
    default=1 / 3,
    range=(-0.5, 1.5),
    recommended=(0, 0.75),
    help="Ringing. b + 2c = 1 gives the most accurate curves.",
)

LOBES = Parameter(
    name="lobes",
    symbol="Lobes",
    default=3,
    range=(1, 8),
    recommended=(2, 4),
    help="Lobes of the sinc that are kept. More keep finer detail and ring further.",
)


def kernel_method(make: Callable[[Settings], kernels.Kernel], **fields: Any) -> Method:
    """Declares a kernel, ours or a user's, by a function from the settings to it."""
    return Method(module="classical.interpolation", is_separable=True, rotates=True, constants={KERNEL: make}, **fields)


KERNELS = (
    kernel_method(
        lambda _: kernels.NEAREST,
        name="nearest",
        title="Nearest pixel",
        description="Only copies pixels, also when reducing. Blocky, but labels stay labels.",
        citation=_CLASSICAL,
        copies_pixels=True,
    ),
    kernel_method(
        lambda _: kernels.LINEAR,
        name="linear",
        title="Linear",
        description="Straight lines between pixels. Soft, with no overshoot.",
        citation=_CLASSICAL,
    ),
    kernel_method(
        lambda settings: kernels.cubic(settings["a"]),
        name="cubic",
        title="Cubic",
        description="Cubic convolution, the usual resizer.",
        citation="Rifman (1974) and Keys (1981)",
        parameters=(CUBIC_A,),
    ),
    kernel_method(
        lambda settings: kernels.mitchell(settings["b"], settings["c"]),
        name="mitchell",
        title="Mitchell",
        description="Two-parameter cubics that trade blur against ringing.",
        citation="Mitchell and Netravali (1988)",
        parameters=(MITCHELL_B, MITCHELL_C),
        presets={
            "Mitchell and Netravali": {"b": 1 / 3, "c": 1 / 3},
            "Catmull-Rom": {"b": 0.0, "c": 0.5},
            "B-spline": {"b": 1.0, "c": 0.0},
            "Notch": {"b": 1.5, "c": -0.25},
        },
    ),
    kernel_method(
        lambda settings: kernels.lanczos(settings["lobes"]),
        name="lanczos",
        title="Lanczos",
        description="A windowed sinc. Sharp, with some ringing.",
        citation="Classical, after Lanczos",
        parameters=(LOBES,),
    ),
    kernel_method(
        lambda _: kernels.BSPLINE,
        name="bspline",
        title="B-spline",
        description="The smoothing cubic B-spline. Soft, with no overshoot.",
        citation="Hou and Andrews (1978)",
    ),
    kernel_method(
        lambda _: kernels.SPLINE,
        name="spline",
        title="Spline",
        description="The cubic spline through the samples.",
        citation="Unser, Aldroubi and Eden (1993)",
    ),
    kernel_method(
        lambda _: kernels.HERMITE,
        name="hermite",
        title="Hermite",
        description="Cubic pieces with monotone slopes. Never overshoots.",
        citation="Classical cubic Hermite interpolation",
    ),
)

BOX = kernel_method(
    lambda _: kernels.BOX,
    name="box",
    title="Box",
    description="Reduces to the means of boxes, as a plain sensor does. For experiments; not offered to users.",
    citation=_CLASSICAL,
)

_TAU = Parameter(
    name="tau",
    symbol="τ",
    words="shift of the knots",
    default=0.21,
    range=(0, 0.99),
    recommended=(0.15, 0.25),
    help="How far the knots lie from the samples. 0 is plain linear; about 0.21 is the most accurate.",
)

SHIFTED_LINEAR = Method(
    name="shifted-linear",
    title="Shifted linear",
    group="The papers",
    description="Straight lines on shifted knots. Much sharper than linear, but rings on one side of an edge.",
    citation="T. Blu, P. Thévenaz and M. Unser (2002); see " + _ICHIGE,
    module="classical.two_generator",
    is_separable=True,
    parameters=(_TAU,),
    rotates=True,
    caution=instability,
)

TWO_GENERATOR = Method(
    name="two-generator",
    title="Two-generator",
    group="The papers",
    description="Straight lines on unevenly spaced knots. As sharp as shifted-linear, with less ringing.",
    citation=_ICHIGE,
    module="classical.two_generator",
    is_separable=True,
    parameters=(
        _TAU,
        Parameter(
            name="alpha",
            symbol="α",
            words="gap between knots",
            default=0.58,
            range=(0.01, 1),
            recommended=(0.5, 1),
            help="The shorter gap between knots. 1 is shifted-linear; τ + α < 1 needs no recursive filter.",
        ),
    ),
    rotates=True,
    caution=instability,
)

"""The methods, their parameters, and the options that go with all of them."""

from dataclasses import replace
from typing import Any

from zoomstudio.core.classical.knots import instability
from zoomstudio.core.grid import Settings
from zoomstudio.engine.declaration import Method, Parameter, unknown

_CHA_KIM = "Y. Cha and S. Kim, Edge-forming methods for image zooming, J. Math. Imaging Vis. 25 (2006)"
_CLASSICAL = "Classical; see §2 of " + _CHA_KIM

_A = Parameter(
    "a", "a", -0.5,
    "Slope of the cubic one pixel out. More negative is sharper and rings more; −0.5 is the most accurate.",
    (-3, 0), (-1, 0),
)  # fmt: skip
_B = Parameter("b", "b", 1 / 3, "Blur. With 0 the curve passes through the samples.", (0, 2), (0, 1))
_C = Parameter("c", "c", 1 / 3, "Ringing. b + 2c = 1 gives the most accurate curves.", (-0.5, 1.5), (0, 0.75))
_LOBES = Parameter(
    "lobes",
    "Lobes",
    3,
    "Lobes of the sinc that are kept. More keep finer detail and ring further.",
    (1, 8),
    (2, 4),
)


def _kernel(name: str, description: str, citation: str, *parameters: Parameter, **more: Any) -> Method:
    return Method(name, description, citation, "classical.interpolation", parameters, rotates=True, **more)


KERNELS = (
    _kernel("nearest", "Repeats each pixel. Blocky, but adds no new values.", _CLASSICAL),
    _kernel("linear", "Straight lines between pixels. Soft, with no overshoot.", _CLASSICAL),
    _kernel("cubic", "Cubic convolution, the usual resizer.", "Rifman (1974) and Keys (1981)", _A),
    _kernel(
        "mitchell", "Two-parameter cubics that trade blur against ringing.", "Mitchell and Netravali (1988)",
        _B, _C,
        presets={
            "Mitchell and Netravali": {"b": 1 / 3, "c": 1 / 3},
            "Catmull-Rom": {"b": 0.0, "c": 0.5},
            "B-spline": {"b": 1.0, "c": 0.0},
            "Notch": {"b": 1.5, "c": -0.25},
        },
    ),
    _kernel("lanczos", "A windowed sinc. Sharp, with some ringing.", "Classical, after Lanczos", _LOBES),
    _kernel("bspline", "The smoothing cubic B-spline. Soft, with no overshoot.", "Hou and Andrews (1978)"),
    _kernel("spline", "The cubic spline through the samples.", "Unser, Aldroubi and Eden (1993)"),
    _kernel("hermite", "Cubic pieces with monotone slopes. Never overshoots.", "Classical cubic Hermite interpolation"),
)  # fmt: skip

_EDGE_FORMING = Method(
    "edge-forming", "Turns the staircases of an enlarged image into clean edges.", _CHA_KIM,
    "edge_forming.method",
    (
        Parameter(
            "q", "q", 1.5, "Below 1 smooths, 1 only straightens edges, above 1 also sharpens them.",
            (0, 4), (1.3, 1.7),
        ),
        Parameter(
            "epsilon", "ε", 0.05, "Steps between pixels smaller than about this are smoothed; larger ones are edges.",
            (1e-4, 1), (0.01, 0.1), logarithmic=True,
        ),
        Parameter(
            "beta", "β", 1000.0, "How firmly the original samples are held. 0 lets them drift.",
            (0, 1e6), (400, 1e6), logarithmic=True,
        ),
        Parameter("dt", "Δt", 1.0, "How far one iteration goes.", (1e-4, 20), (0.5, 2), logarithmic=True),
        Parameter(
            "theta", "θ", 1.0, "0 is explicit and easily unstable, 0.5 is Crank–Nicolson, 1 is implicit and stable.",
            (0, 1), (0.5, 1),
        ),
        Parameter("iterations", "Iterations", 3, "Iterations per stage. More give smoother edges.", (0, 200), (2, 10)),
        Parameter(
            "stencil", "Stencil", "d1", "How the gradient between pixels is measured. d1 forms edges better.",
            choices=("d1", "d2"),
        ),
        Parameter("recursive", "Recursive", True, "Enlarge in small stages (8 = 2·2·2), forming edges after each."),
        Parameter(
            "start", "Start", "cubic", "The interpolation that each stage starts from.",
            choices=tuple(kernel.name for kernel in KERNELS),
        ),
        replace(_A, default=0.0, only_with=("start", ("cubic",))),
        replace(_B, only_with=("start", ("mitchell",))),
        replace(_C, only_with=("start", ("mitchell",))),
        replace(_LOBES, only_with=("start", ("lanczos",))),
        Parameter(
            "color", "Colour", "coupled",
            "coupled: all channels share their edges. channels: each alone. angles: brightness and two hue angles.",
            choices=("coupled", "channels", "angles"),
        ),
    ),
)  # fmt: skip

_ICHIGE = "K. Ichige, T. Blu and M. Unser, Multiwavelet-like bases for high quality image interpolation"
_TAU = Parameter(
    "tau", "τ", 0.21, "How far the knots lie from the samples. 0 is plain linear; about 0.21 is the most accurate.",
    (0, 0.99), (0.15, 0.25),
)  # fmt: skip

_SHIFTED_LINEAR = Method(
    "shifted-linear", "Straight lines on shifted knots. Much sharper than linear, but rings on one side of an edge.",
    "T. Blu, P. Thévenaz and M. Unser (2002); see " + _ICHIGE, "classical.two_generator", (_TAU,),
    rotates=True, caution=instability,
)  # fmt: skip

_TWO_GENERATOR = Method(
    "two-generator", "Straight lines on unevenly spaced knots. As sharp as shifted-linear, with less ringing.",
    _ICHIGE, "classical.two_generator",
    (
        _TAU,
        Parameter(
            "alpha", "α", 0.58,
            "The shorter gap between knots. 1 is shifted-linear; τ + α < 1 needs no recursive filter.",
            (0.01, 1), (0.5, 1),
        ),
    ),
    rotates=True, caution=instability,
)  # fmt: skip


def _darkening(settings: Settings) -> str | None:
    if settings["operator"] == "identity" and settings["lam"] > 0.0025:
        return "the identity operator darkens the image by 1/(1 + λk²): lower lam, or use the laplacian"
    return None


_ITERATIVE = ("solver", ("iterative",))
_REGULARIZED = Method(
    "regularized", "The smoothest image whose pixel averages give back the input.",
    "S. E. El-Khamy et al., A new approach for regularized image interpolation, J. Braz. Comp. Soc. 11 (2006)",
    "fitted.regularized",
    (
        Parameter(
            "lam", "λ", 0.001, "The weight of smoothness against fitting the input. Raise it for noisy images.",
            (0, 100), (1e-5, 0.01), logarithmic=True,
        ),
        Parameter(
            "operator", "Operator", "laplacian",
            "What counts as rough: curvature, any energy at all, or the detail that the eye sees best.",
            choices=("laplacian", "identity", "eye"),
        ),
        Parameter(
            "solver", "Solver", "exact", "The whole image at once, the paper's 12×12 blocks, or its slow iteration.",
            choices=("exact", "blocks", "iterative"),
        ),
        Parameter(
            "eta", "η", 0.125, "The step of the iteration. It diverges unless η(1/k² + 64λ) < 2.",
            (1e-3, 100), (0.125, 4), logarithmic=True, only_with=_ITERATIVE,
        ),
        Parameter(
            "iterations", "Iterations", 100,
            "Steps from the cubic start. Thousands are needed to converge at η = 0.125.",
            (0, 100_000), (50, 3000), logarithmic=True, only_with=_ITERATIVE,
        ),
    ),
    caution=_darkening,
)  # fmt: skip

_SENSOR = (
    Parameter(
        "sensor", "Sensor", "cubic", "How the input's pixels averaged the scene. cubic suits most photographs.",
        choices=("cubic", "box", "lanczos", "gaussian"),
    ),
    Parameter(
        "sensor_width", "Sensor width", 0.5, "The Gaussian's standard deviation, in input pixels. Wider sharpens more.",
        (0.2, 1.5), (0.35, 0.7), only_with=("sensor", ("gaussian",)),
    ),
    Parameter(
        "noise", "Noise", "auto",
        "The noise not to be fitted, on the 0..1 scale (5/255 is 0.02). 0 fits exactly; auto also finds JPEG damage.",
        (0, 0.5), (0, 0.05), choices=("auto",), logarithmic=True,
    ),
    Parameter(
        "sharpen", "Sharpen", 1.0, "How strongly edges are steepened. 0 only smooths along them.", (0, 1.5), (0.5, 1.1)
    ),
)  # fmt: skip
_ROUSSOS = "diffusion after A. Roussos and P. Maragos"

_EDGE_FIT = Method(
    "edge-fit", "Clean, sharp edges that still reduce back to the input. The choice for most images.",
    f"Zoom Studio's own: Cha and Kim's edge-forming on El-Khamy's sensor model, with {_ROUSSOS}",
    "fitted.edge_fit",
    (*_SENSOR, Parameter("iterations", "Rounds", 8, "Rounds of forming edges and fitting.", (0, 40), (6, 15))),
)  # fmt: skip

_SELF_SIMILAR = Method(
    "self-similar", "edge-fit, refined with similar patches from the same image. The best, and the slowest.",
    "Zoom Studio's own; related to Cruz et al., arXiv 1704.04126", "fitted.self_similar",
    (*_SENSOR, Parameter("iterations", "Rounds", 22, "Rounds of filtering patches and fitting.", (0, 200), (16, 60))),
)  # fmt: skip

METHODS = (_EDGE_FIT, _SELF_SIMILAR, _EDGE_FORMING, _REGULARIZED, *KERNELS, _SHIFTED_LINEAR, _TWO_GENERATOR)
DEFAULT = "edge-fit"

OPTIONS = (
    Parameter("deblur", "Deblur", 0.0, "Strength of a deblurring step after the method. 0 is off.", (0, 2), (0, 1)),
    Parameter(
        "deblur_width", "Deblur width", 0.4, "The blur to undo: its standard deviation in input pixels.",
        (0.05, 3), (0.3, 0.8), logarithmic=True,
    ),
    Parameter("linear_light", "Linear light", False, "Undo the sRGB curve while resampling."),
    Parameter(
        "alpha_channel", "Last channel is alpha", True,
        "With two or four channels, treat the last as opacity. Off treats it like the others.",
    ),
    Parameter(
        "data_range", "Data range", "auto",
        "The value of white, such as 4095 for 12-bit data. auto finds it from the image.",
        (1e-30, 1e30), choices=("auto",), logarithmic=True,
    ),
)  # fmt: skip


def find_method(name: str) -> Method:
    for method in METHODS:
        if method.name == name:
            return method
    raise unknown("method", name, (method.name for method in METHODS))


def complete_settings(method: Method, given: Settings) -> dict[str, Any]:
    """Every parameter and option of `method`: the given ones checked, the others at their defaults."""
    declared = {parameter.name: parameter for parameter in method.parameters + OPTIONS}
    for name in given:
        if name not in declared:
            raise unknown(f"{method.name} parameter", name, declared)
    return {name: p.check(given[name]) if name in given else p.default for name, p in declared.items()}


def changed_settings(method: Method, settings: Settings) -> dict[str, Any]:
    """The fewest settings that give the same result."""
    full = complete_settings(method, settings)
    declared = method.parameters + OPTIONS
    return {p.name: full[p.name] for p in declared if p.applies(full) and full[p.name] != p.default}

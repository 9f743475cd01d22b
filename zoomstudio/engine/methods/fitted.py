"""The methods that take pixels for averages of the scene."""

from zoomstudio.core.grid import Settings
from zoomstudio.engine.methods.declaration import Method, Parameter


def _darkening(settings: Settings) -> str | None:
    if settings["operator"] == "identity" and settings["lam"] > 0.0025:
        return "the identity operator darkens the image by 1/(1 + λk²): lower lam, or use the laplacian"
    return None


_ITERATIVE = ("solver", ("iterative",))

REGULARIZED = Method(
    name="regularized",
    title="Regularized",
    group="The papers",
    description="The smoothest image whose pixel averages give back the input.",
    citation="S. E. El-Khamy et al., A new approach for regularized image interpolation, J. Braz. Comp. Soc. 11 (2006)",
    module="fitted.regularized",
    parameters=(
        Parameter(
            name="lam",
            symbol="λ",
            words="smoothness",
            default=0.001,
            range=(0, 100),
            recommended=(1e-5, 0.01),
            logarithmic=True,
            help="The weight of smoothness against fitting the input. Raise it for noisy images.",
        ),
        Parameter(
            name="operator",
            symbol="Roughness",
            choice_titles=("Curvature", "Energy", "Visible detail"),
            default="laplacian",
            choices=("laplacian", "identity", "eye"),
            help="What counts as rough: curvature, any energy at all, or the detail that the eye sees best.",
        ),
        Parameter(
            name="solver",
            symbol="Solver",
            choice_titles=("Exact", "In blocks", "Iterative"),
            default="exact",
            choices=("exact", "blocks", "iterative"),
            help="The whole image at once, the paper's 12×12 blocks, or its slow iteration.",
        ),
        Parameter(
            name="eta",
            symbol="η",
            words="step size",
            default=0.125,
            range=(1e-3, 100),
            recommended=(0.125, 4),
            logarithmic=True,
            only_with=_ITERATIVE,
            help="The step of the iteration. It diverges unless η(1/k² + 64λ) < 2.",
        ),
        Parameter(
            name="iterations",
            symbol="Iterations",
            default=100,
            range=(0, 100_000),
            recommended=(50, 3000),
            logarithmic=True,
            only_with=_ITERATIVE,
            help="Steps from the cubic start. Thousands are needed to converge at η = 0.125.",
        ),
    ),
    caution=_darkening,
)

_SENSOR = (
    Parameter(
        name="sensor",
        symbol="Sensor",
        default="cubic",
        choices=("cubic", "box", "lanczos", "gaussian"),
        help="How the input's pixels averaged the scene. cubic suits most photographs.",
    ),
    Parameter(
        name="sensor_width",
        symbol="Sensor width",
        default=0.5,
        range=(0.2, 1.5),
        recommended=(0.35, 0.7),
        only_with=("sensor", ("gaussian",)),
        help="The Gaussian's standard deviation, in input pixels. Wider sharpens more, "
        "but only gently past the blur that the picture shows.",
    ),
    Parameter(
        name="noise",
        symbol="Unfitted noise",
        default="auto",
        range=(0, 0.5),
        recommended=(0, 0.05),
        choices=("auto", "keep"),
        logarithmic=True,
        is_secondary=True,
        help="The noise not to be fitted, on the 0..1 scale (5/255 is 0.02). "
        "0 fits exactly; auto also finds JPEG damage. keep, which auto becomes for measurements, "
        "passes noise on as a kernel does.",
    ),
)

_SHARPEN = Parameter(
    name="sharpen",
    symbol="Sharpen",
    default=1.0,
    range=(0, 1.5),
    recommended=(0.5, 1.1),
    is_secondary=True,
    help="How strongly edges are steepened. 0 only smooths along them.",
)

_ROUSSOS = "diffusion after A. Roussos and P. Maragos"

EDGE_FIT = Method(
    name="edge-fit",
    title="Edge-fit",
    group="For photographs",
    description="Clean, sharp edges that still reduce back to the input. Fast, and safe for measurements.",
    citation=f"Zoom Studio's own: Cha and Kim's edge-forming on El-Khamy's sensor model, with {_ROUSSOS}",
    module="fitted.edge_fit",
    has_sensor=True,
    suits_measurements=True,
    parameters=(
        *_SENSOR,
        _SHARPEN,
        Parameter(
            name="iterations",
            symbol="Rounds",
            default=7,
            range=(0, 40),
            recommended=(5, 15),
            help="Rounds of forming edges and fitting.",
        ),
    ),
)

LEARNED = Method(
    name="learned",
    title="Learned",
    group="For photographs",
    description="A small network's detail, held to the input. The sharpest result that is still true.",
    citation="Zoom Studio's own: a residual network trained on generated scenes, on El-Khamy's sensor model",
    module="fitted.learned",
    has_sensor=True,
    tells_colors_apart=True,
    has_steps=True,
    parameters=(
        *_SENSOR,
        Parameter(
            name="passes",
            symbol="Passes",
            default="auto",
            choices=("auto",),
            is_whole=True,
            range=(1, 8),
            recommended=(1, 8),
            help="How many turned and mirrored views of the picture are enlarged and averaged. "
            "More are slightly truer, and each takes as long as the first. "
            "Auto takes 1 up to ×2, 2 up to ×3, and else 4.",
        ),
    ),
    constants={"sharpen": _SHARPEN.default},
)

SELF_SIMILAR = Method(
    name="self-similar",
    title="Self-similar",
    group="For photographs",
    description="Edge-fit, refined with similar patches from the same image. Slow, and good on patterns that repeat.",
    citation="Zoom Studio's own; related to Cruz et al., arXiv 1704.04126",
    module="fitted.self_similar",
    has_sensor=True,
    parameters=(
        *_SENSOR,
        _SHARPEN,
        Parameter(
            name="iterations",
            symbol="Rounds",
            default=22,
            range=(0, 200),
            recommended=(16, 60),
            help="Rounds of filtering patches and fitting.",
        ),
    ),
)

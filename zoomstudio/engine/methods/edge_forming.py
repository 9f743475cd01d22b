"""Cha and Kim's method, with their setting as the default."""

from dataclasses import replace

from zoomstudio.core.grid import KERNEL
from zoomstudio.engine.methods.classical import CHA_KIM, CUBIC_A, KERNELS, LOBES, MITCHELL_B, MITCHELL_C
from zoomstudio.engine.methods.declaration import Method, Parameter

_STARTS = {kernel.name: kernel.constants[KERNEL] for kernel in KERNELS}

EDGE_FORMING = Method(
    name="edge-forming",
    title="Edge-forming",
    group="For drawings",
    description="Turns the staircases of an enlarged image into clean edges.",
    citation=CHA_KIM,
    module="edge_forming.method",
    evolves_in_stages=True,
    constants={KERNEL: lambda settings: _STARTS[settings["start"]](settings)},
    parameters=(
        Parameter(
            name="q",
            symbol="q",
            words="edge sharpening",
            default=1.5,
            range=(0, 4),
            recommended=(1.3, 1.7),
            help="Below 1 smooths, 1 only straightens edges, above 1 also sharpens them.",
        ),
        Parameter(
            name="epsilon",
            symbol="ε",
            words="faintest edge",
            default=0.05,
            range=(1e-4, 1),
            recommended=(0.01, 0.1),
            logarithmic=True,
            help="Steps between pixels smaller than about this are smoothed; larger ones are edges.",
        ),
        Parameter(
            name="beta",
            symbol="β",
            words="hold on samples",
            default=1000.0,
            range=(0, 1e6),
            recommended=(400, 1e6),
            logarithmic=True,
            help="How firmly the original samples are held. 0 lets them drift.",
        ),
        Parameter(
            name="dt",
            symbol="Δt",
            words="step size",
            default=1.0,
            range=(1e-4, 20),
            recommended=(0.5, 2),
            logarithmic=True,
            help="How far one iteration goes.",
        ),
        Parameter(
            name="theta",
            symbol="θ",
            words="implicit share",
            default=1.0,
            range=(0, 1),
            recommended=(0.5, 1),
            help="0 is explicit and easily unstable, 0.5 is Crank–Nicolson, 1 is implicit and stable.",
        ),
        Parameter(
            name="iterations",
            symbol="Iterations",
            default=3,
            range=(0, 200),
            recommended=(2, 10),
            logarithmic=True,
            help="Iterations per stage. More give smoother edges.",
        ),
        Parameter(
            name="stencil",
            symbol="Stencil",
            default="d1",
            choices=("d1", "d2"),
            help="How the gradient between pixels is measured. d1 forms edges better.",
        ),
        Parameter(
            name="recursive",
            symbol="Enlarge in stages",
            default=True,
            help="Enlarge in small stages (8 = 2·2·2), forming edges after each.",
        ),
        Parameter(
            name="start",
            symbol="Start from",
            default="cubic",
            choices=tuple(kernel.name for kernel in KERNELS),
            choice_titles=tuple(kernel.title for kernel in KERNELS),
            help="The interpolation that each stage starts from.",
        ),
        replace(CUBIC_A, default=0.0, only_with=("start", ("cubic",))),
        replace(MITCHELL_B, only_with=("start", ("mitchell",))),
        replace(MITCHELL_C, only_with=("start", ("mitchell",))),
        replace(LOBES, only_with=("start", ("lanczos",))),
        Parameter(
            name="color",
            symbol="Colour",
            choice_titles=("Shared edges", "Each alone", "By hue angles"),
            default="coupled",
            choices=("coupled", "channels", "angles"),
            help="coupled: all channels share their edges. channels: each alone. "
            "angles: brightness and two hue angles.",
        ),
    ),
)

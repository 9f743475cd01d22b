"""The declaration of fusing. It is no entry of `METHODS`, since it needs several frames."""

from zoomstudio.engine.methods.declaration import Method, Parameter
from zoomstudio.engine.methods.fitted import REGULARIZED

FUSE = Method(
    name="fuse",
    title="Fused frames",
    group="For photographs",
    description="Several frames of one scene, aligned and solved together. Its extra detail is real.",
    citation=f"Zoom Studio's own: the model of {REGULARIZED.citation}, with many observations",
    module="fusion.rounds",
    has_steps=True,
    parameters=(
        Parameter(
            name="blur",
            symbol="Lens blur",
            default="auto",
            range=(0, 1.5),
            choices=("auto",),
            help="The blur of the lens to undo: its standard deviation in pixels of a frame. "
            "A sharp camera has 0.25. Too much gives halos.",
        ),
        Parameter(
            name="noise",
            symbol="Noise",
            default="auto",
            range=(0, 1e9),
            slider_range=(0, 50),
            choices=("auto",),
            logarithmic=True,
            faintest=0.5,
            help="The standard deviation of a frame's noise in each channel, in the frames' own values. "
            "More gives a smoother result.",
        ),
    ),
)

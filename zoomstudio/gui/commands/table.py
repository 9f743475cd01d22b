"""Every command of the window, declared once: its menu, words, keys and icon.

Menus, buttons and the list of keys all come from here. `shell.effects` says what each one does.
"""

from dataclasses import dataclass

from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.settings.snippets import local_shells
from zoomstudio.gui.model.choices import LAYOUTS, PANE_NAMES, TABS
from zoomstudio.gui.parts.theme import THEMES

_ZOOM = ("zoom",)


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    """The menu's text, with & before the letter that picks it there."""
    keys: str = ""
    """The shortcuts, separated by spaces. The first is the one that is shown."""
    tip: str = ""
    icon: str = ""
    tabs: tuple[str, ...] = TABS
    """The tabs on which it is enabled."""
    group: str = ""
    """The name of a group of commands, of which one is ticked."""

    @property
    def words(self) -> str:
        return self.text.replace("&", "")


@dataclass(frozen=True)
class Menu:
    name: str
    text: str
    entries: tuple["Command | Menu | None", ...] = ()
    """The menu's entries, where None is a separator. A menu without entries is filled by whoever knows them."""


_LAYOUT_ICONS = {
    "single": "square",
    "side": "columns",
    "wipe": "square-half",
    "grid": "squares-four",
    "difference": "intersect",
}
_USUAL_SHELL, *_OTHER_SHELLS = local_shells()
_SAMPLES = tuple(Command(f"sample {name}", sample.title, tip=sample.credit) for name, sample in SAMPLES.items())
_PANES = tuple(
    Command(f"pane {pane}", f"Adjust pane {letter}", str(pane + 1), tabs=_ZOOM, group="pane")
    for pane, letter in enumerate(PANE_NAMES)
)

_FILE = (
    Command("open", "&Open…", "Ctrl+O", "Open an image or a lesson. You can also drop or paste one.", "folder-open"),
    Menu("recent", "Open &recent"),
    Menu("samples", "Open a sa&mple", _SAMPLES),
    Command("next picture", "&Next picture of the folder", "Ctrl+Right"),
    Command("previous picture", "&Previous picture of the folder", "Ctrl+Left"),
    None,
    Command("save", "&Save…", "Ctrl+S", "Save the Result, or in the Lab the plots.", "export"),
    Command("visible", "Save the part in &view…", "Ctrl+Shift+S", tabs=_ZOOM),
    Command("figure", "Export &figure…", "Ctrl+Shift+E", "The panes, labelled, for a paper or a slide.", tabs=_ZOOM),
    Command("animation", "Save the s&teps as an animation…", tabs=_ZOOM),
    None,
    Command("batch", "&Batch…", "Ctrl+B", "Apply the Result's setting to many files."),
    Command("fuse", "F&use frames…", "Ctrl+U", "Win real detail from several frames of one scene.", "stack"),
    None,
    Command("quit", "&Quit", "Ctrl+Q"),
)

_EDIT = (
    Command("undo", "&Undo", "Ctrl+Z", icon="arrow-u-up-left"),
    Command("redo", "&Redo", "Ctrl+Shift+Z Ctrl+Y", icon="arrow-u-up-right"),
    None,
    Command(
        "crop",
        "Cr&op and straighten",
        "C",
        "Straighten or turn the picture, and enlarge only a part of it.",
        "crop",
        _ZOOM,
    ),
    Command("uncrop", "Remo&ve the crop and the turn", tabs=_ZOOM),
    Command("result", "Make this pane the Resul&t", "Ctrl+Return", "Save, Copy and Batch take the Result.", tabs=_ZOOM),
    None,
    Command("paste", "&Paste an image", "Ctrl+V"),
    Command("copy", "&Copy the Result", "Ctrl+C", tabs=_ZOOM),
    Command(
        "command",
        f"Copy as a {_USUAL_SHELL} co&mmand" if _OTHER_SHELLS else "Copy as a co&mmand",
        "Ctrl+Shift+C",
        "A command line that gives the Result.",
        tabs=_ZOOM,
    ),
    *(Command(f"command for {shell}", f"Copy as a {shell} command", tabs=_ZOOM) for shell in _OTHER_SHELLS),
    Command(
        "python", "Copy as P&ython", "Ctrl+Shift+P", "A call of the library with the Result's setting.", tabs=_ZOOM
    ),
)

_VIEW = (
    *(Command(tab, f"{tab.capitalize()} tab", f"Alt+{number}", group="tab") for number, tab in enumerate(TABS, 1)),
    None,
    *(
        Command(name, words, f"F{number}", icon=_LAYOUT_ICONS[name], group="layout")
        for number, (name, words) in enumerate(LAYOUTS.items(), 2)
    ),
    Command("input", "&Before and after", "B", "Show the input's own pixels beside the Result.", "image-square", _ZOOM),
    Menu("panes", "&Pane to adjust", _PANES),
    None,
    Command("fit", "&Fit", "Ctrl+0", "Show the whole picture.", tabs=_ZOOM),
    Command("actual", "Act&ual size", "Ctrl+1", "One pixel of the result on one pixel of the screen.", tabs=_ZOOM),
    Command("closer", "Zoom &in", "+ = Ctrl++", icon="plus", tabs=_ZOOM),
    Command("further", "Zoom &out", "- Ctrl+-", icon="minus", tabs=_ZOOM),
    Command(
        "removed",
        "&What restoring took away",
        "R",
        "The input less its repair, amplified. It should hold grain and halos, and none of the picture.",
        "eye",
        _ZOOM,
    ),
    Command(
        "invented",
        "What a &network invented",
        "I",
        "A network's result less that of Edge-fit, which invents nothing, amplified.",
        "eye",
        _ZOOM,
    ),
    Command(
        "helped",
        "Where other frames &helped",
        "H",
        "Green is where the other frames were used, and red where the reference stands alone.",
        "eye",
        _ZOOM,
    ),
    Command(
        "spectrum",
        "&Spectrum",
        "S",
        "The frequencies in each pane. What lies outside the square is finer than the input's pixels.",
        "wave-sine",
        _ZOOM,
    ),
    Command("grid lines", "Pixel &grid and samples", "G", "Shown from 1200% up.", tabs=_ZOOM),
    None,
    Command("adjust", "&Adjust", "Ctrl+J", "The size, the method and its parameters.", "sliders-horizontal"),
    Menu("themes", "&Theme", tuple(Command(name, name.capitalize(), group="theme") for name in THEMES)),
    Command("present", "P&resentation mode", "F11", "Full screen with large type. Esc leaves it."),
)

_TOOLS = (
    Command("new method", "&New method…", tip="Write a short Python file to start your own method from."),
    Command(
        "add method", "Add a &method…", tip="Run a .py file with your own kernel or enlarger. You can also drop one."
    ),
    Command("add network", "Add a net&work…", tip="An ONNX or ncnn enlarger of your own. You can also drop one."),
    Command("forget", "&Forget this method", tip="Take it off the list. Its file stays.", tabs=_ZOOM),
    None,
    Command("sweep", "&Sweep", "Ctrl+E", "Try many values of a parameter side by side.", "dots-nine", _ZOOM),
    Command("tune", "&Auto-tune", "Ctrl+T", "Search this method's parameters for the best PSNR.", "magic-wand", _ZOOM),
    None,
    Command(
        "reference",
        "&Reference mode",
        "Ctrl+R",
        "Reduce the picture, enlarge it again, and score each pane against it.",
        "target",
        _ZOOM,
    ),
    Command("truth", "Load a &truth file…", tip="Score against a larger original of the open picture.", tabs=_ZOOM),
    Command("line", "Profile &line", "L", "Plot every pane's values along a line that you drag.", tabs=_ZOOM),
    None,
    Command("play", "Play or pause the st&eps", "P", tabs=_ZOOM),
    Command("back", "One step &back", ",", tabs=_ZOOM),
    Command("next", "One step &on", ".", tabs=_ZOOM),
    Command("stop", "Stop at t&his step", tip="Make the step that is shown the Result's last.", tabs=_ZOOM),
)

_HELP = (
    Command("keys", "&Keys and gestures", "?"),
    Command("log", "Copy the &log", tip="The versions and each unexpected error, for a bug report."),
    Command("about", "&About Zoom Studio"),
)


def _numbered(number: int, title: str) -> str:
    """Marks the number's last digit as the key that picks it."""
    return f"{number // 10 or ''}&{number % 10}  {title}"


def menus(lessons: dict[str, str]) -> tuple[Menu, ...]:
    """Returns the menu bar's table. `lessons` maps each lesson's name to its title."""
    learn = (
        *(
            Command(f"lesson {name}", _numbered(number, title))
            for number, (name, title) in enumerate(lessons.items(), 1)
        ),
        Menu("own lessons", "&My lessons"),
        None,
        Command("lesson on", "Next step of the lesson", "PgDown"),
        Command("lesson back", "Previous step of the lesson", "PgUp"),
        Command("lesson end", "&End the lesson", tip="Brings back your picture and settings."),
        Command("handout", "Save it as a han&dout…", tip="The running lesson, as one HTML file or a PDF."),
        None,
        Command("write lesson", "&Write a lesson…", tip="Collect steps, write their texts, and hand them out."),
        Command("add step", "&Add this as a step", "Ctrl+L", "Record what the window shows, for your own lesson."),
        Command("edit lesson", "Ed&it the running lesson…", tip="Start your own lesson from this one."),
        None,
        Command("explain", "&How it works", "F1", "The method's equations and source.", "book-open"),
    )
    return (
        Menu("file", "&File", _FILE),
        Menu("edit", "&Edit", _EDIT),
        Menu("view", "&View", _VIEW),
        Menu("tools", "&Tools", _TOOLS),
        Menu("learn", "&Learn", learn),
        Menu("help", "&Help", _HELP),
    )

from pathlib import Path

import pytest
from PIL import Image

from zoomstudio import methods
from zoomstudio.engine.jobs.recipe import Recipe, Target
from zoomstudio.files.settings.presets import (
    built_in_presets,
    find_preset,
    read_preset,
    user_preset_path,
    write_preset,
)

# Format version 1, as users have stored it. It must keep loading in every later release.
VERSION_1 = """version = 1
name = "Größe ×3"
method = "edge-forming"
grid = "samples"
factor = [3, 2]

[parameters]
q = 1.7
recursive = false
stencil = "d2"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_version_1_loads_as_any_editor_saves_it(tmp_path, encoding, newline):
    (tmp_path / "p.toml").write_bytes(VERSION_1.replace("\n", newline).encode(encoding))
    preset = read_preset(tmp_path / "p.toml")
    assert preset.name == "Größe ×3"
    assert preset.recipe == Recipe(
        "edge-forming", {"q": 1.7, "recursive": False, "stencil": "d2", "restore": "off"}, Target((3, 2)), "samples"
    )


@pytest.mark.parametrize(("heading", "restore"), [("", "off"), ("version = 1", "off"), ("version = 2", "auto")])
def test_only_version_2_restores_by_default(tmp_path, heading, restore):
    (tmp_path / "p.toml").write_text(f'{heading}\nmethod = "edge-fit"')
    recipe = read_preset(tmp_path / "p.toml").recipe
    assert recipe.complete["restore"] == restore
    write_preset(tmp_path / "again.toml", "again", recipe)
    assert read_preset(tmp_path / "again.toml").recipe.complete == recipe.complete


@pytest.mark.parametrize("recase", [str.upper, str.title])
def test_keys_and_choices_ignore_letter_case(tmp_path, recase):
    (tmp_path / "p.toml").write_text(recase(VERSION_1), encoding="utf-8")
    preset = read_preset(tmp_path / "p.toml")
    assert preset.name == recase("Größe ×3")
    assert preset.recipe == Recipe(
        "edge-forming", {"q": 1.7, "recursive": False, "stencil": "d2", "restore": "off"}, Target((3, 2)), "samples"
    )


def test_a_preset_is_found_in_any_letter_case():
    folder = user_preset_path("any").parent
    folder.mkdir()
    (folder / "My Scans.TOML").write_text('method = "spline"')
    assert find_preset("my scans").recipe.method == "spline"
    assert find_preset("CHA-Kim").recipe.method == "edge-forming"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("q = 1.7", "q = 1.7\nQ = 1", "q is given twice"),
        ("q = 1.7", "qq = 1.7", "parameter 'qq'"),
        ("q = 1.7", "q = 17", "q must be a number from 0 to 4, not 17"),
        ("q = 1.7", "q = 1,7", "line 8"),
        ("q = 1.7", "q = [1]", "q must be"),
        ("method", "metod", "did you mean 'method'"),
        ("version = 1", "version = 3", "version is 3"),
        ("[3, 2]", '"big"', "factor must be"),
        ("factor = [3, 2]", "width = 1.5", "whole numbers"),
        ('"samples"', "3", "unknown grid"),
    ],
)
def test_a_wrong_key_or_value_is_named(tmp_path, old, new, cause):
    (tmp_path / "p.toml").write_text(VERSION_1.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=r"p\.toml") as caught:
        read_preset(tmp_path / "p.toml")
    assert cause in str(caught.value)


@pytest.mark.parametrize("method", [method.name for method in methods()])
def test_saved_presets_come_back_whole(method):
    recipe = Recipe(method, {"deblur": 0.25}, Target(width=90))
    write_preset(user_preset_path("My/own: one"), "My/own: one", recipe, with_target=True)
    found = find_preset("My/own: one").recipe
    assert (found.settings, found.target) == (recipe.complete, recipe.target)


def test_built_in_presets_run_and_flags_override_them(cli):
    Image.effect_noise((12, 12), 60).save("in.png")
    for name in built_in_presets():
        assert cli("zoom", "in.png", "-o", f"{name}.png", "--preset", name) == (0, "", "")
    cli("zoom", "in.png", "-o", "a.png", "--preset", "cha-kim", "--q", "2")
    cli("zoom", "in.png", "-o", "b.png", "-m", "edge-forming", "--q", "2", "--grid", "samples")
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes() != Path("cha-kim.png").read_bytes()


@pytest.mark.parametrize(
    "target", [Target(long_side=900, never_reduce=True), Target(width=1920, height=1080, within=True)]
)
def test_a_preset_keeps_a_size_for_pictures_of_any_shape(tmp_path, target):
    write_preset(tmp_path / "a.toml", "A", Recipe(target=target), with_target=True)
    assert read_preset(tmp_path / "a.toml").recipe.target == target

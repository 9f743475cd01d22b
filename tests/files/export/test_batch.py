import errno
from pathlib import Path

import pytest
from PIL import Image

from zoomstudio.files.read.reading_ahead import ReadingAhead


def make(*names, shade=50):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (4, 4), shade).save(name)


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


@pytest.mark.parametrize("flag", ["-r", "--recursive"])
def test_a_tree_goes_on_past_bad_and_stray_files(cli, flag):
    make("in/a.jpeg", "in/sub/b.png", "in/sub/deep/c.tif", "in/.hidden.png")
    Path("in/notes.txt").write_text("stray")
    Path("in/bad.png").write_text("broken")
    status, out, errors = cli("zoom", "in", "-o", "in/out", flag, "--name", "{name}_x{factor}", "-m", "cubic")
    assert (status, out, errors.count("\n")) == (1, "3 done, 1 skipped, 1 failed\n", 1)
    assert tree("in/out") == ["a_x2.jpeg", "sub/b_x2.png", "sub/deep/c_x2.tif"]
    Path("in/bad.png").unlink()
    again = cli("zoom", "in", "-o", "in/out", flag, "--name", "{name}_x{factor}", "--skip-existing")
    assert again == (0, "0 done, 4 skipped, 0 failed\n", "")


@pytest.mark.parametrize("inputs", ["in -r", "in/*.* -r"])
@pytest.mark.parametrize(
    ("naming", "results"),
    [
        ("--name {name}_{size}", ["a_x2.bmp", "z_x2.tif"]),
        ("--name big-{name} --format png", ["big-a.png", "big-z.png"]),
        ("--format png", ["a.png", "z.png"]),
    ],
)
def test_a_resumed_batch_does_not_enlarge_its_own_results(cli, inputs, naming, results):
    call = "zoom", *inputs.split(), "-o", "in", "-m", "nearest", *naming.split()
    make("in/a.bmp")
    assert cli(*call, "--skip-existing")[0] == 0
    make("in/z.tif")
    assert cli(*call, "--skip-existing") == (0, "1 done, 2 skipped, 0 failed\n", "")
    assert cli(*call, "--skip-existing") == (0, "0 done, 4 skipped, 0 failed\n", "")
    for flags in [], ["--overwrite"]:  # they might be originals, so they are not replaced either
        assert cli(*call, *flags)[:2] == (1, "0 done, 2 skipped, 2 failed\n")
    assert tree("in") == sorted(["a.bmp", "z.tif", *results])
    assert {Image.open(Path("in", name)).size for name in results} == {(8, 8)}


def test_nothing_is_overwritten_unasked(cli):
    make("a.png", "b.png")
    before = Path("a.png").read_bytes()
    for target in ("a.png", "b.png", "."):
        status, _, errors = cli("zoom", "a.png", "-o", target)
        assert status == 1
        assert "--overwrite" in errors
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes() == before
    assert cli("zoom", "a.png", "-o", "a.png", "--overwrite")[0] == 0
    assert Image.open("a.png").size == (8, 8)


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_one_result_never_replaces_another(cli, flags):
    make("in/a.bmp", shade=10)
    make("in/a.png", shade=200)
    status, _, errors = cli("zoom", "in", "-o", "out", "--format", "png", *flags)
    assert (status, Image.open("out/a.png").getpixel((0, 0))) == (1, 10)
    assert f"already the result of {Path('in/a.bmp')}" in errors
    assert "another input" in cli("zoom", "in", "-o", "in", "--format", "png", *flags)[2]
    assert Image.open("in/a.png").getpixel((0, 0)) == 200


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(errno.ENOSPC, "No space left on device"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failed_save_leaves_the_old_file(cli, monkeypatch, failure, status):
    def fail(file, output):
        file.write(b"half")
        raise failure

    make("a.png", "old.png")
    before = Path("old.png").read_bytes()
    monkeypatch.setattr("zoomstudio.files.formats.png.write", fail)
    assert cli("zoom", "a.png", "-o", "old.png", "--overwrite")[0] == status
    assert (tree("."), Path("old.png").read_bytes()) == (["a.png", "old.png"], before)


def test_a_pattern_that_the_shell_left_is_expanded(cli):
    make("in [1]/a.jpg", "in [1]/b.jpg", "in [1]/c.png")
    assert cli("zoom", "in [1]/*.jpg", "-o", "out", "-m", "Nearest", "--grid", "SAMPLES", "--format", "PNG")[0] == 0
    assert tree("out") == ["a.png", "b.png"]
    status, _, errors = cli("zoom", "*.gif", "-o", "out")
    assert status == 1
    assert "*.gif" in errors


@pytest.mark.parametrize(
    ("size", "name"),
    [
        (["--factor", "1.5"], "a_x1.5.png"),
        (["--width", "9"], "a_w9.png"),
        (["--size", "9x7"], "a_9x7.png"),
        (["--print", "A6", "--dpi", "10"], "a_A6.png"),
    ],
)
def test_the_size_reads_well_in_a_name(cli, tmp_path, size, name):
    Image.new("L", (4, 4)).save(tmp_path / "a.png")
    cli("zoom", tmp_path / "a.png", "-o", tmp_path / "out", "--name", "{name}_{size}", "-m", "nearest", *size)
    assert [path.name for path in (tmp_path / "out").iterdir()] == [name]


def test_a_file_that_changes_after_it_was_read_ahead_is_read_again(tmp_path):
    path = tmp_path / "next.png"
    Image.new("L", (4, 4), 10).save(path)
    with ReadingAhead() as ahead:
        ahead.begin(path)
        assert ahead.take(path).frames[0].tolist() == [[10] * 4] * 4
        ahead.begin(path)
        ahead.begin(tmp_path / "absent.png")  # waits for the first
        Image.new("L", (40, 40), 20).save(path)
        assert ahead.take(path) is None

import os
import subprocess
import sys

import pytest
from PIL import Image

from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.lessons.files import built_in_lessons, parse_lesson, prepare, write_lesson

LESSON = """title = "Cats & <i>kernels</i>"

[[step]]
text = "Is 2 < 3?"
picture = "my cat.png"
crop = [2, 2, 50, 40]
panes = [{ method = "nearest" }, { method = "cubic", a = -0.75 }]

[[step]]
text = "In the Lab."
tab = "lab"
experiment = "kernel"
"""


@pytest.fixture
def lesson_file(tmp_path):
    def write(text=LESSON, encoding="utf-8"):
        Image.fromarray(photograph("chelsea")[80:140, 130:210]).save(tmp_path / "my cat.png")
        (tmp_path / "one.toml").write_text(text, encoding)
        return tmp_path / "one.toml"

    return write


@pytest.mark.parametrize("name", built_in_lessons())
def test_a_lesson_is_read_back_as_it_was_written(name, tmp_path):
    lesson = built_in_lessons()[name]
    again = parse_lesson(path := write_lesson(lesson, tmp_path))
    assert (again.title, again.steps) == (lesson.title, lesson.steps)
    prepare(again, path)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("lok = false", "step 2: unknown key 'lok': did you mean 'look'"),
        ("look = [2, 0.5, 10]", "step 2: look: it must be a number from 0 to 1, not 2"),
        ('factor = "two"', "step 2: factor: "),
        ("crop = [0, 0, 500, 5]", "step 2: crop or factor: the crop of 500×5"),
        ('panes = [{ method = "cubic", a = 9 }]', "step 2: panes: a must be"),
        ("panes = [{ a = 9 }]", "step 2: panes: it must be a table with a method"),
        ('panes = [{ method = "fuse" }]', "step 2: panes: fuse needs several frames"),
        ('picture = "../secret.png"', "step 2: picture: ../secret.png lies outside"),
        ('picture = "/etc/passwd"', "lies outside"),
        ('picture = "my dog.png"', "step 2: picture: .*my dog.png"),
        ("reference = { noize = 3 }", "step 2: reference: unknown key 'noize'"),
        ('showing = "plots"', "step 2: showing: unknown value"),
        ("page = 3", "step 2: page: the picture has pages 0 to 0"),
    ],
)
def test_a_mistake_is_named_with_its_step_and_key(lesson_file, more, words):
    path = lesson_file(LESSON + more)
    with pytest.raises(ValueError, match=words):
        prepare(parse_lesson(path), path)


def test_a_later_version_is_refused_and_an_editor_s_habits_are_not(lesson_file):
    with pytest.raises(ValueError, match="version is 2"):
        parse_lesson(lesson_file("version = 2\n" + LESSON))
    edited = LESSON.replace("panes", "Panes").replace("cubic", "Cubic").replace("\n", "\r\n")
    assert parse_lesson(lesson_file(edited, "utf-16")).steps == parse_lesson(lesson_file()).steps


def command(*words):
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    call = [sys.executable, "-m", "zoomstudio", "lesson", *map(str, words)]
    return subprocess.run(call, capture_output=True, text=True, env=environment, check=False)


def test_the_command_writes_a_handout_without_a_display(lesson_file, tmp_path):
    assert command(lesson_file(), "-o", tmp_path / "out.html").stderr == ""
    page = (tmp_path / "out.html").read_text("utf-8")
    assert (page.count("data:image/png"), "Is 2 &lt; 3?" in page, "<i>" in page) == (2, True, False)
    assert "B: Cubic, a = −0.75" in page
    assert "exists" in command(lesson_file(), "-o", tmp_path / "out.html").stderr


def test_the_command_runs_no_code_of_a_lesson(lesson_file, tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    done = command(lesson_file(LESSON + 'study = "mine.py"'), "-o", tmp_path / "out.pdf")
    assert (done.returncode, "mine.py" in done.stderr, (tmp_path / "ran").exists()) == (1, True, False)

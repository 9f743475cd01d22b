import socket
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from benchmarks.bursts import Burst
from zoomstudio import fuse, zoom
from zoomstudio.core.metrics import psnr
from zoomstudio.experiments.samples import photograph
from zoomstudio.files.read.video import Video

TRUTH = photograph("astronaut")[40:200, 130:322]
FRAMES = Burst(2, 11, 0.25, 2).of(TRUTH)
H264 = "-c:v", "libx264", "-crf", "10", "-pix_fmt", "yuv420p", "-g", "25"


def saved(folder="."):
    Path(folder).mkdir(exist_ok=True)
    for number, frame in enumerate(FRAMES):
        (exif := Image.Exif())[271] = f"camera {number}"
        Image.fromarray(frame).save(f"{folder}/{number}.png", exif=exif, dpi=(100, 100))
    return [f"{folder}/{number}.png" for number in range(len(FRAMES))]


def test_files_a_folder_a_stack_and_an_animation_give_the_librarys_pixels(cli):
    names = saved("burst")
    Path("burst/notes.txt").write_text("no picture")
    tifffile.imwrite("stack.tif", np.stack(FRAMES))
    Image.fromarray(FRAMES[0]).save("film.png", save_all=True, append_images=list(map(Image.fromarray, FRAMES[1:])))
    for inputs in (names, ["burst"], ["stack.tif"], ["film.png"]):
        assert cli("fuse", *inputs, "-o", "out.png", "--overwrite") == (0, "", "")
        np.testing.assert_array_equal(Image.open("out.png"), fuse(FRAMES))


def test_the_flags_choose_frames_and_the_result_has_the_references_metadata(cli):
    flags = "--frames 2-9 --reference 3 --leave-out 4,9 --crop 10,8,60,50 --factor 3 --blur 0.3 --noise 2 -v"
    status, out, errors = cli("fuse", *saved(), "-o", "out.png", *flags.split())
    assert (status, errors) == (0, "")
    assert "fused 6 of 8 frames on 3.png" in out
    frames = [FRAMES[number] for number in (2, 3, 5, 6, 7, 8)]
    with Image.open("out.png") as result:
        assert psnr(fuse(frames, 3, reference=1, crop=(10, 8, 60, 50), blur=0.3, noise=2), np.asarray(result)) > 55
        assert (result.getexif()[271], round(result.info["dpi"][0])) == ("camera 3", 300)


def test_a_frame_that_is_left_out_is_named_and_one_frame_is_enlarged_alone(cli):
    Image.fromarray(photograph("coffee")[100:180, 200:296]).save("cup.png")
    assert "left out cup.png: it cannot be aligned" in cli("fuse", *saved(), "cup.png", "-o", "a.png")[2]
    status, _, errors = cli("fuse", "0.png", "-o", "b.png")
    assert (status, "only one frame" in errors) == (0, True)
    np.testing.assert_array_equal(Image.open("b.png"), zoom(FRAMES[0], 2, "learned"))


def test_a_hyperstack_is_fused_over_time_for_each_channel_and_slice(cli):
    stack = (
        np.stack([np.moveaxis(FRAMES, 3, 1)[:, :2], np.moveaxis(FRAMES, 3, 1)[:, 1:, ::-1]], 1).astype(np.uint16) * 9
    )
    stack[:, 0, 1] = np.random.default_rng(0).poisson(20, stack[:, 0, 1].shape)  # nothing to align by
    metadata = {"axes": "TZCYX", "unit": "um", "spacing": 2}
    tifffile.imwrite("in.tif", stack, imagej=True, resolution=(5, 5), metadata=metadata)
    assert cli("fuse", "in.tif", "-o", "out.tif", "--reference", 0) == (0, "", "")
    with tifffile.TiffFile("out.tif") as file:
        fused, axes, described = file.asarray(), file.series[0].axes, file.imagej_metadata
        assert (axes, described["spacing"], np.divide(*file.pages[0].tags["XResolution"].value)) == (
            "ZCYX",
            2,
            pytest.approx(10),
        )
    for place, truth in {(0, 0): TRUTH[..., 0], (1, 0): TRUTH[::-1, :, 1], (1, 1): TRUTH[::-1, :, 2]}.items():
        assert psnr(truth, fused[place] / 9) > psnr(truth, zoom(stack[0, *place], 2) / 9) + 1
    assert (fused[0, 1].mean(), fused[0, 1].std() < 2.5) == (pytest.approx(20, abs=0.2), True)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("0.png gone.png -o a.png", 1, "gone.png"),
        ("0.png grey.png -o a.png", 1, "grey.png has 1 channel"),
        ("0.png 1.png -o 1.png --overwrite", 2, "is an input"),
        ("0.png 1.png -o 2.png", 1, "--overwrite"),
        ("0.png 1.png -o .", 2, "is a folder"),
        ("empty -o a.png", 1, "no images"),
        ("0.png 1.png -o a.png --reference 2", 2, "the frames are 0 to 1"),
        ("0.png 1.png -o a.png --frames 4-6", 2, "the frames are 0 to 1"),
        ("0.png 1.png -o a.png --frames 3-1", 2, "FIRST-LAST"),
        ("0.png 1.png -o a.png --reference 1 --leave-out 1", 2, "cannot be left out"),
        ("0.png 1.png -o a.png --leave-out 0,1", 2, "all frames"),
        ("0.png 1.png -o a.png --factor 0.5", 2, "cannot reduce"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(cli, words, status, cause):
    saved()
    Path("empty").mkdir()
    Image.fromarray(FRAMES[1][..., 0]).save("grey.png")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    found, _, errors = cli("fuse", *words.split())
    assert (found, cause in errors) == (status, True), errors
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_a_lossless_video_gives_the_librarys_pixels_whatever_its_name(cli, film):
    film(FRAMES, "concat:a|b.mov")
    assert cli("fuse", "concat:a|b.mov", "-o", "out.png") == (0, "", "")
    np.testing.assert_array_equal(Image.open("out.png"), fuse(FRAMES))
    assert "zoomstudio fuse" in cli("zoom", "concat:a|b.mov", "-o", "zoomed.png")[2]


def test_a_clip_that_a_phone_has_marked_as_rotated_is_fused_upright(cli, film):
    path = film([np.rot90(frame) for frame in FRAMES], "phone.mp4", *H264)
    upright, turned = (struct.pack(">9i", a, b, 0, -b, a, 0, 0, 0, 1 << 30) for a, b in ((1 << 16, 0), (0, 1 << 16)))
    head, _, tail = path.read_bytes().rpartition(upright)  # the track's matrix comes after the movie's
    path.write_bytes(head + turned + tail)
    assert cli("fuse", path, "-o", "out.png", "--reference", 0)[0] == 0
    fused, alone = np.asarray(Image.open("out.png")), zoom(Video.open(path).read(range(1))[0], 2, "learned")
    assert psnr(TRUTH, fused) > psnr(TRUTH, alone) + 1 > 25


def test_any_stretch_of_a_long_video_has_the_frames_of_those_numbers(cli, film):
    digits = [np.array([[divmod(number, 10)]], np.uint8) for number in range(100)]  # tens left, and units right
    video = Video.open(
        film([np.kron(20 * two[0, ..., None] + 30, np.ones((32, 32, 3), np.uint8)) for two in digits], "a.mp4", *H264)
    )
    assert (len(video.times), video.times[30]) == (100, pytest.approx(1))
    for first in (0, 1, 24, 25, 26, 97):
        frames = video.read(range(first, first + 3))
        shown = [np.rint((frame[16, [16, 48], 1] - 30.0) / 20) @ [10, 1] for frame in frames]
        assert shown == [first, first + 1, first + 2]
    assert "of its 100 frames, 65 to 95 are fused" in cli("fuse", "a.mp4", "-o", "a.png", "--reference", 80)[2]


def test_a_damaged_video_is_named_and_a_playlist_reaches_no_server(cli, film):
    Path("cut.mp4").write_bytes(film(FRAMES, "whole.mp4", *H264).read_bytes()[:3000])
    status, _, errors = cli("fuse", "cut.mp4", "-o", "a.png")
    assert (status, "cut.mp4: ffmpeg cannot read" in errors) == (1, True)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        Path("list.mp4").write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{address}\n#EXT-X-ENDLIST\n")
        assert cli("fuse", "list.mp4", "-o", "a.png")[0] == 1
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_without_ffmpeg_it_says_how_to_install_that(cli, monkeypatch):
    Path("clip.mp4").write_bytes(b"\0\0\0\x18ftypmp42")
    monkeypatch.setenv("PATH", "")
    status, _, errors = cli("fuse", "clip.mp4", "-o", "a.png")
    assert (status, "apt install ffmpeg" in errors) == (1, True)

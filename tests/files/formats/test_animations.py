"""Animations are composed as their format says, and play as long and as often as before."""

import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageSequence

from zoomstudio.files.read.reading import read_picture

GREEN, RED, CLEAR = (0, 255, 0, 255), (255, 0, 0, 255), (0, 0, 0, 0)


def write_apng(frames, announced=None, plays=0, depth=8):
    """4×4, from frames of one colour: (colour, left, width, disposal, blending)."""

    def chunk(kind, body):
        return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)

    parts = [b"\x89PNG\r\n\x1a\n", chunk(b"IHDR", struct.pack(">II5B", 4, 4, depth, 6, 0, 0, 0))]
    parts.append(chunk(b"acTL", struct.pack(">II", announced or len(frames), plays)))
    numbers = iter(range(99))
    for index, (color, left, width, disposal, blending) in enumerate(frames):
        parts.append(
            chunk(b"fcTL", struct.pack(">5I2H2B", next(numbers), width, 4, left, 0, 1, 30, disposal, blending))
        )
        rows = zlib.compress((b"\0" + np.array(color * width, f">u{depth // 8}").tobytes()) * 4)
        parts.append(chunk(b"fdAT", next(numbers).to_bytes(4) + rows) if index else chunk(b"IDAT", rows))
    Path("in.png").write_bytes(b"".join([*parts, chunk(b"IEND", b"")]))


def gif(*frames, screen=(2, 1)):
    """From frames of one pixel in green or red: (index, left, top, disposal, is transparent)."""
    data = b"GIF89a" + struct.pack("<HH3B", *screen, 0x80, 1, 0) + bytes(GREEN[:3] + RED[:3])
    for index, left, top, disposal, is_transparent in frames:
        data += struct.pack("<4BHBB", 0x21, 0xF9, 4, disposal << 2 | is_transparent, 5, 1 - index, 0)
        data += struct.pack("<c4HB", b",", left, top, 1, 1, 0) + bytes([2, 2, 0x44 | index << 3, 1, 0])
    return data + b";"


def first_rows(path):
    return [[tuple(pixel) for pixel in frame[0].tolist()] for frame in read_picture(Path(path)).frames]


@pytest.mark.parametrize("source", ["gif", "webp", "png"])
@pytest.mark.parametrize("target", ["gif", "webp", "png", "avif"])
def test_an_animation_keeps_frames_and_timing(enlarge, source, target):
    first, *others = (Image.new("RGB", (8, 8), color) for color in ("red", "lime", "blue"))
    first.save(f"in.{source}", save_all=True, append_images=others, duration=[50, 120, 300], loop=0, lossless=True)
    enlarge(f"in.{source}", f"out.{target}")
    frames = [
        (f.convert("RGB").getpixel((15, 15)), f.info["duration"])
        for f in ImageSequence.Iterator(Image.open(f"out.{target}"))
    ]
    assert [duration for _, duration in frames] == [50, 120, 300]
    np.testing.assert_allclose([color for color, _ in frames], 255 * np.eye(3), atol=3)


def test_a_gif_that_plays_once_still_does_and_leaves_no_trail(enlarge):
    frames = np.zeros((3, 6, 6, 4), np.uint8)
    for index, frame in enumerate(frames):
        frame[:, 2 * index : 2 * index + 2] = 200, 0, 0, 255
    first, *others = map(Image.fromarray, frames)
    first.save("in.gif", save_all=True, append_images=others, duration=40, disposal=2)
    enlarge("in.gif", "out.gif")
    assert "loop" not in Image.open("out.gif").info
    np.testing.assert_array_equal(
        read_picture(Path("out.gif")).frames[2][..., 3], frames[2, ..., 3].repeat(2, 0).repeat(2, 1)
    )


def test_apng_disposal_and_blending(cli):
    half_red = (255, 0, 0, 128)
    write_apng(
        [(GREEN, 0, 4, 0, 0), (RED, 0, 2, 2, 1), (half_red, 1, 2, 1, 1), (half_red, 2, 2, 0, 1), (CLEAR, 0, 1, 0, 0)]
    )
    mixed = (128, 127, 0, 255)
    assert first_rows("in.png") == [
        [GREEN] * 4,
        [RED, RED, GREEN, GREEN],
        [GREEN, mixed, mixed, GREEN],
        [GREEN, CLEAR, half_red, mixed],
        [CLEAR, CLEAR, half_red, mixed],
    ]


def test_apng_keeps_sixteen_bits_exact_times_and_equal_frames(enlarge):
    write_apng([((1, 2, 3, 65535), 0, 4, 0, 0)] * 2 + [((1000, 2, 3, 65535), 1, 1, 0, 0)], depth=16)
    assert enlarge("in.png", "out.png") == ""
    frames = imagecodecs.apng_decode(Path("out.png").read_bytes())
    assert frames[:, 5, 2].tolist() == [[1, 2, 3], [1, 2, 3], [1000, 2, 3]]
    assert Image.open("out.png").info["duration"] == pytest.approx(1000 / 30)


def test_gif_disposal(cli):
    Path("in.gif").write_bytes(gif((0, 0, 0, 1, 0), (1, 0, 0, 3, 0), (0, 1, 0, 2, 0), (0, 0, 0, 2, 1), (0, 1, 0, 0, 0)))
    assert first_rows("in.gif") == [[GREEN, CLEAR], [RED, CLEAR], [GREEN, GREEN], [GREEN, RED], [CLEAR, GREEN]]


@pytest.mark.parametrize("plays", [0, 1, 3])
@pytest.mark.parametrize("suffix", ["gif", "webp", "png", "avif"])
def test_it_plays_as_often_as_before(enlarge, plays, suffix):
    write_apng([(GREEN, 0, 4, 0, 0), ((255, 0, 0, 0), 0, 4, 0, 0)], plays=plays)
    enlarge("in.png", f"out.{suffix}")
    enlarge(f"out.{suffix}", "back.png")
    assert Image.open("back.png").info["loop"] == plays
    if suffix == "gif":  # which counts repeats
        assert Image.open("out.gif").info.get("loop") == {0: 0, 1: None, 3: 2}[plays]


def test_a_gif_keeps_its_exact_colours_beside_transparency(enlarge, rng):
    sprite = rng.integers(100, 108, (14, 14, 4), np.uint8)
    sprite[..., 3] = 255 * rng.integers(0, 2, (14, 14))
    Image.fromarray(sprite).save("in.png")
    assert enlarge("in.png", "out.gif", factor=1) == ""
    result, seen = np.asarray(Image.open("out.gif").convert("RGBA")), sprite[..., 3] > 0
    np.testing.assert_equal((result[seen], result[..., 3]), (sprite[seen], sprite[..., 3]))
    assert "256 colours" in enlarge("in.png", "smooth.gif", method="cubic", factor=5)


def test_an_animation_that_ends_early_is_reported(enlarge, cli):
    write_apng([(GREEN, 0, 4, 0, 0), (RED, 0, 4, 0, 0)], announced=5)
    assert "ends early, after 2 of its 5 frames" in enlarge("in.png", "out.png")
    whole = gif((0, 0, 0, 0, 0), (1, 0, 0, 0, 0), (0, 1, 0, 0, 0))
    Path("in.gif").write_bytes(whole[:-24])
    assert "ends early, after frame 2" in enlarge("in.gif", "out.gif")


@pytest.mark.parametrize("format", ["gif", "png", "webp", "avif"])
def test_no_cut_of_an_animation_passes_in_silence(tmp_path, format):
    first, *others = (Image.new("RGB", (8, 8), color) for color in ("red", "lime", "blue"))
    first.save(whole := io.BytesIO(), format, save_all=True, append_images=others, duration=50)
    for size in range(20, whole.tell(), 7):
        (tmp_path / "cut").write_bytes(whole.getvalue()[:size])
        try:
            said = read_picture(tmp_path / "cut").notes[0]
        except ValueError as error:
            said = str(error)
        assert any(words in said for words in ("ends early", "truncated", "not an image")), size


def test_every_frame_is_judged_before_it_is_allocated(cli, monkeypatch):
    monkeypatch.setattr("zoomstudio.engine.jobs.limits.available_memory", lambda: 10**9)
    Path("far.gif").write_bytes(gif((0, 0, 0, 0, 0), (0, 65_000, 65_000, 0, 0)))
    Path("many.gif").write_bytes(gif(*[(0, 0, 0, 0, 0)] * 500, screen=(4000, 4000)))
    write_apng([(GREEN, 0, 4, 0, 0), (RED, 2**30, 4, 0, 0)])
    Image.new("L", (4, 4)).save(webp := io.BytesIO(), "webp", xmp=b"<x/>")
    Path("wide.webp").write_bytes(webp.getvalue()[:24] + b"\xff\xff\0" * 2 + webp.getvalue()[30:])
    for name, cause in {
        "far.gif": "gigapixels",
        "many.gif": "too large",
        "in.png": "outside",
        "wide.webp": "gigapixels",
    }.items():
        status, _, errors = cli("zoom", name, "-o", "out.tif")
        assert (status, cause in errors) == (1, True), errors

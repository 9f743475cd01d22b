import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QUrl
from PySide6.QtWidgets import QApplication

from tests.tiny_networks import expected, write_ncnn, write_onnx
from zoomstudio import zoom
from zoomstudio.engine.networks.process import Network
from zoomstudio.experiments.samples import photograph
from zoomstudio.gui.model.screen_pixels import pixels_of

PICTURE = photograph("astronaut")[60:140, 160:260]


@pytest.fixture
def drop(app, tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "in.png")
    app.open(tmp_path / "in.png")
    app.window.appearance.set_adjusting(True)

    def drop_them(*paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        app.window.importer.take(data)
        app.settle()

    return drop_them


def listed(app):
    chooser = app.window.adjust.method
    return [key for row in range(chooser.count()) if (key := chooser.itemData(row) or "").endswith(("onnx", "param"))]


def captions(app):
    return [line.text for line in app.comparison.sheet(1).details]


def test_a_dropped_network_is_shown_held_saved_and_remembered(app, drop, tmp_path, monkeypatch):
    network = write_onnx(tmp_path / "Tiny.onnx")
    drop(network)
    assert app.comparison.sheet(1).title == "B · Tiny"
    assert captions(app)[0].startswith("Contains invented detail")
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, network))

    with monkeypatch.context() as patched:
        patched.setattr(Network, "enlarge", None)  # would fail the render
        app.enter(app.rows["hold"].box, "0")
        app.settle()
    np.testing.assert_allclose(app.pixels(), 255 * expected(PICTURE / 255), atol=0.6)
    app.do("save", tmp_path / "out.png")
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), app.pixels())
    app.do("command")
    assert "Tiny.onnx" in QApplication.clipboard().text()

    app.restart()
    assert (app.studio.method, app.studio.settings(app.studio.method)["hold"]) == (str(network), 0)
    app.use("cubic")
    app.restart()
    assert listed(app) == [str(network)]


def test_one_key_shows_the_departure_from_edge_fit(app, drop, tmp_path):
    assert not app.window.menus.actions["invented"].isEnabled()
    drop(network := write_onnx(tmp_path / "tiny.onnx"))
    app.comparison.canvas.setFocus()
    app.press("I")
    app.settle()
    (layer,) = app.comparison.sheet(1).layers
    departure = zoom(PICTURE, 2, network).astype(int) - zoom(PICTURE, 2)
    np.testing.assert_allclose(pixels_of(layer.image)[..., :3], (127.5 + 4 * departure).clip(0, 255), atol=1)
    assert app.comparison.sheet(0).title == "A · Cubic"
    app.use("cubic")
    assert not app.window.menus.actions["invented"].isChecked()


def test_a_folder_of_networks_joins_the_list_but_only_on_the_zoom_tab(app, drop, tmp_path):
    (folder := tmp_path / "models").mkdir()
    names = [str(write_ncnn(folder / "a.param")), str(write_onnx(folder / "b.onnx"))]
    (folder / "c.pth").write_bytes(b"never read")
    drop(folder)
    assert listed(app) == names
    assert app.notices[-1][0] == "warning"
    assert "c.pth" in app.notices[-1][1]

    app.do("lab")
    app.studio.methods.choose(names[0])
    assert (listed(app), app.studio.method in names) == ([], False)

    app.do("zoom")
    app.do("forget")
    assert (listed(app), app.studio.method) == (names[1:], "edge-fit")
    app.do("undo")
    assert app.studio.method == names[0]


def test_a_folder_with_pictures_is_a_batch_although_it_holds_a_network(app, drop, tmp_path):
    write_onnx(tmp_path / "tiny.onnx")
    drop(tmp_path)
    assert not listed(app)
    assert app.window.open_batch([]).isVisible()


def test_a_broken_network_gets_one_line_and_the_picture_stays(app, drop, tmp_path):
    network, before = write_onnx(tmp_path / "cut.onnx"), app.pixels()
    network.write_bytes(network.read_bytes()[:200])
    drop(network)
    kind, line = app.notices[-1]
    assert (kind, "cut.onnx" in line, "\n" in line) == ("error", True, False)
    assert not listed(app)
    assert app.pixels() is before


def test_a_network_that_has_gone_says_so_in_its_pane(app, drop, tmp_path):
    drop(network := write_onnx(tmp_path / "gone.onnx"))
    network.unlink()
    app.restart()
    assert "gone.onnx is not there" in app.comparison.sheet(1).problem
    app.use("cubic")
    np.testing.assert_array_equal(app.pixels(), zoom(PICTURE, 2, "cubic"))


def test_a_network_can_be_named_at_the_start_explained_swept_and_tuned(app, tmp_path):
    app.close()
    app.launch(network := write_onnx(tmp_path / "tiny.onnx"))
    assert app.studio.method == str(network)
    app.do("explain")
    app.do("sweep")
    assert app.window.sweep.across.parameter.name == "hold"
    assert app.window.sweep.down.isHidden()
    app.do("tune")
    assert app.studio.settings(app.studio.method)["hold"] > 0.6  # the tiny network only blurs

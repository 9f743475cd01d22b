import numpy as np

from zoomstudio import zoom
from zoomstudio.experiments.samples import disk


def test_border_and_nodata_in_the_panel(app):
    app.use("cubic")
    app.window.adjust.more.unfold(True)
    rows = app.window.adjust.options.rows

    def enter(text):
        app.enter(rows["nodata"].entry.lineEdit(), text)
        app.settle()
        return app.studio.settings("cubic")["nodata"], rows["nodata"].entry.currentText()

    assert enter("NaN") == ("nan", "nan")
    assert enter("-3,4028234663852886e38") == (-3.4028234663852886e38, "-3.4028234663852886e+38")
    assert enter("0") == (0, "0")
    assert enter("nothing") == (0, "0")
    app.choose(rows["border"].choice, "wrap")
    app.settle()
    np.testing.assert_array_equal(app.pixels(), zoom(disk(), 8, "cubic", nodata=0, border="wrap"))
    assert app.studio.settings("cubic")["border"] == "wrap"
    assert enter("none") == ("none", "none")

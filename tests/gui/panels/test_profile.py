import csv
import io

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QLineF


def test_a_bead_s_width_is_given_in_the_file_s_unit_and_goes_into_the_csv(app, qapp, tmp_path):
    y, x = np.indices((41, 41))
    bead = 100 + 3000 * np.exp(-((y - 20) ** 2 + (x - 20) ** 2) / 2 / 2.5**2)
    tifffile.imwrite(tmp_path / "bead.tif", bead.astype("u2"), imagej=True, resolution=(5, 5), metadata={"unit": "um"})
    app.open(tmp_path / "bead.tif")
    app.use("lanczos")
    height, width = app.studio.subject.shape
    app.comparison.canvas.set_line(QLineF(2, height / 2, width - 2, height / 2))
    profile = app.window.profile
    app.until(lambda: len(profile.widths) == 2)
    assert [width.length for width in profile.widths.values()] == pytest.approx([2.355 * 2.5 / 5] * 2, rel=0.02)
    profile.copy_button.click()
    app.answers.append(tmp_path / "profile.csv")
    profile.save_button.click()
    rows = list(csv.reader(io.StringIO((tmp_path / "profile.csv").read_text("utf-8"))))
    assert rows == list(csv.reader(io.StringIO(qapp.clipboard().text())))
    assert (rows[0][0], rows[-1][0]) == ("Distance (µm)", "Width at half height (µm)")
    assert max(float(row[2]) for row in rows[1:-2]) == app.pixels()[height // 2].max()

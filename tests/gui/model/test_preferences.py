from zoomstudio.gui.model.preferences import Preferences


def test_the_ten_newest_files_are_recent_each_once(tmp_path):
    paths = [tmp_path / f"{number}.png" for number in range(12)]
    for path in [*paths, paths[5]]:
        Preferences().remember(path)
    assert [path.stem for path in Preferences().recent] == ["5", "11", "10", "9", "8", "7", "6", "4", "3", "2"]

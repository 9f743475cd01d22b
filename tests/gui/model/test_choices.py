from zoomstudio.gui.model.choices import History, Setup


def test_an_edit_after_an_undo_clears_the_redo_stack():
    history = History(Setup())
    history.record(Setup(turn=1))
    history.travel(forward=False)
    assert history.future == [Setup(turn=1)]
    history.record(Setup(turn=2))
    history.travel(forward=True)
    assert (history.past, history.present, history.future) == ([Setup()], Setup(turn=2), [])

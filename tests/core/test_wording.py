import pytest

from zoomstudio.core.wording import sentence


@pytest.mark.parametrize("words", ["mine.py, line 3: wrong", ".bmp cannot hold that", "uint16 is scaled"])
def test_a_name_keeps_its_letter_case(words):
    assert sentence(words) == words


def test_other_words_get_a_capital():
    assert sentence("integers are rounded. See a.png") == "Integers are rounded. See a.png"

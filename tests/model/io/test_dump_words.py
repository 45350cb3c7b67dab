import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosetshape.io.dumps import words
from cosetshape.io.dumps.text import Block, split_words


@given(st.text("01µ \n", max_size=120), st.sampled_from([1, 18]), st.sampled_from([1, 9]))
def test_words_and_lines_are_right_even_where_hashes_collide(text, slot_bits, stretch):
    text = text.replace("0", "0" * stretch)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(words, "_SLOT_BITS", slot_bits)
        found, lines = split_words(Block(5, text))
    expected = [(word, at) for at, line in enumerate(text.split("\n"), 5) for word in line.split()]
    assert list(zip(found.strings(), lines, strict=True)) == expected

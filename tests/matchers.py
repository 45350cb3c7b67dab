"""The fast form of a matcher, on lists of numbers."""

import numpy as np

from cosetshape.support.arrays import bits_to_words, words_to_bits


def matched(matcher, indices):
    return matcher.words_of(words_to_bits(list(indices), matcher.bits)[:, ::-1]).T.tolist()


def dematched(matcher, words):
    return bits_to_words(matcher.indices_of(np.array(words, np.uint8).T.copy())[:, ::-1])

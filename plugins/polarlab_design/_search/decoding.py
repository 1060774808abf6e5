"""Decodes hard frames with the real decoder, and tells which failures the search should count."""

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_design._predictors.competing_paths import Floats
from polarlab_design._predictors.union_bound import CoveredWords

_RETRIES = 4


def failures(
    link: polarlab.Link, noise: Floats, covered: CoveredWords, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Which frames fail, other than by an ML error to a word that the union bound has `covered`.

    `noise` holds mother LLRs for the all-zero word. Each frame gets a random message.
    """
    failed, wrong, is_covered = _decode(link, noise, covered, rng)
    # A tie is a failure even if the guess is right. Other messages may then show the tied word.
    tied = np.flatnonzero(failed & ~wrong)
    for _ in range(_RETRIES):
        if len(tied):
            _, wrong, is_covered[tied] = _decode(link, noise[tied], covered, rng)
            tied = tied[~wrong]
    return failed & ~is_covered


def _decode(
    link: polarlab.Link, noise: Floats, covered: CoveredWords, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Three rows: which frames fail, which have a wrong answer, and which of those are covered."""
    code = link.code
    messages = rng.integers(2, size=(len(noise), code.K), dtype=np.uint8)
    llrs = noise * (1 - 2 * code.mother_codewords(messages).view(np.int8))
    llrs += 0  # the sign of a zero would give an erased bit away
    decoded = link.decode(llrs, seeds=rng.integers(1 << 62, size=len(noise)), recovered=True)
    differences = decoded.messages ^ messages
    wrong, is_covered = differences.any(axis=1), np.zeros(len(noise), bool)
    if wrong.any():
        words = code.mother_codewords(differences[wrong])
        is_likelier = np.where(words, noise[wrong], 0).sum(axis=1) <= 0
        is_covered[wrong] = is_likelier & covered.holds(words)
    return np.array([wrong | decoded.failed, wrong, is_covered])

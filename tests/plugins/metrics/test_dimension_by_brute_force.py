import itertools

import numpy as np

import polarlab


def test_the_mean_dimension_is_that_of_the_prefixes_that_fit():
    code, channel, frames = polarlab.code("rm:r=1,m=3"), "bec:epsilon=0.6", 40
    u = np.array(list(itertools.product([0, 1], repeat=8)))
    kernel = np.array([[1, 0], [1, 1]])
    x = u @ np.kron(kernel, np.kron(kernel, kernel)) % 2

    def dimension(seen, m):
        fits = ~x[:, seen].any(axis=1) & ~(u * code.frozen_mask)[:, :m].any(axis=1)
        return np.log2(len(np.unique(u[fits, :m], axis=0)))

    patterns = polarlab.frames(code, channel, 0, range(frames)).llrs != 0
    expected = np.mean([[dimension(seen, m) for m in range(1, 9)] for seen in patterns], axis=0)
    [record] = polarlab.run(code, channel, "sci", "dimension", frames=frames, workers=1)
    assert expected.max() > 0.5
    np.testing.assert_allclose(record.metrics["dimension"]["mean"], expected, rtol=1e-12)

"""The min-sum check node as max(min(a, b), -max(a, b)).

It suits whole numbers, and takes fewer instructions for floats too, except with AVX-512. A result
of 0 may have the other sign than in `kit.lanes.min_sum`, which no step of SC reads.
"""

from polarlab.compiled import inline
from polarlab.compiled.simd import Vector, greater, lesser


@inline
def f(a: Vector, b: Vector) -> Vector:
    return greater(lesser(a, b), -greater(a, b))

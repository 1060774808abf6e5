"""What a decoder that is built on the kit did on a frame, with no help from its author.

While the decoder runs, its calls of `kit.sc` and `kit.scl` are recorded. Only when it has decided
are those passes made again, beside what was sent. The traces that metrics read, the picture of one
frame and test vectors are all views of that.
"""

"""The sampler `rare`: importance sampling of a decoder's failures, with the decoder as a black box.

Each sent bit's LLR is an increasing function of one standard normal, the bit's noise. With z the
noise of a frame, p its density and F the set on which the decoder fails, the BLER is the integral
of p over F. Importance sampling draws z from another density q, under which failures are common,
and multiplies each failure by its likelihood ratio:

    BLER = E_q[ 1{z in F} p(z) / q(z) ].

No one q suits every way in which a decoder can fail. So F is split into strata (`partition`), each
is sampled in its own way, and their estimates add up:

- the frames near a low-weight codeword come from a mixture of tilted distributions (`mixture`);
- the frames with one extreme LLR, or one extreme sum of LLRs, have it planted (`outliers`);
- all others, the bulk, are reached from a noisier channel by sequential Monte Carlo (`annealing`).

A pilot run (`pilot`, `band_search`) chooses the strata and tunes them, and writes a `plan`. The
estimate is then the mean of independent `replicates` of that plan, and the interval comes from
their spread. Nothing that the pilot run measures enters the estimate, so each replicate is
unbiased.
"""

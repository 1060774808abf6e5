"""The minimum distance, and exact counts of low-weight codewords. See docs/weights.md."""

from polarlab_analysis.weights._spectrum import MinimumWeight, minimum_weight, weight_counts

__all__ = ["MinimumWeight", "minimum_weight", "weight_counts"]

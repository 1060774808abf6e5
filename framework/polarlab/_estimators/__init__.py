"""The ways to estimate a point's error rate. `protocol.py` says what each must do."""

"""The search for a code. `rounds` ties its steps together.

Each round proposes codes (`proposals`), draws frames that are hard to decode (`hard_frames`),
compares the codes on them (`halving`), and moves to a less noisy channel (`channel_schedule`).
"""

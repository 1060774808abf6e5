"""What a pass of SC or SCL did on a frame, found by making the pass again once it has decided."""

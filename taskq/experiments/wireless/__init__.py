"""What the notebook on wireless feedback takes as given: files of channels, and LTE's codebook."""

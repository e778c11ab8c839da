# One classifier on all features

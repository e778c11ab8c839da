"""Records, beats, features and folds, through the cache."""

"""A saved model on a new recording."""

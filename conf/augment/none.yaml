# Train on the records as they are

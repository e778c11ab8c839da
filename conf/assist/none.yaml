# No test label reaches the model

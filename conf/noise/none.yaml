# The test records as they are

# Test on the split's own test side

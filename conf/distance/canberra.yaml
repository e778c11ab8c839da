# Σ |x − y| / (|x| + |y|)
name: canberra

# √ Σ (x − y)²
name: euclidean

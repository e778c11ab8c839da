# Σ (x − y)² / (|x| + |y|)
name: squared_chi_square

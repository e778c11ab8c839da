# √ Σ (x / Σ|x| − y / Σ|y|)² / (|x| + |y|)
name: chi_square

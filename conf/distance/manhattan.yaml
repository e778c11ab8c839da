# Σ |x − y|
name: manhattan

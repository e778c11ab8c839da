# Σ |x − y| / Σ |x + y|
name: bray_curtis

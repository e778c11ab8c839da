# F-score and a search for each pair of classes (Zhang 2014)
_target_: components.selectors.PairwiseFScoreSelector
search: coarse # full is the paper's whole search; table takes the values below
table: # [η, C], from the paper's Table 4
  A: {N-S: [8, 4], N-V: [8, 64], N-F: [5, 1], S-V: [2, 64], S-F: [35, 1024], V-F: [34, 65536]}
  B: {N-S: [31, 16384], N-V: [37, 256], N-F: [5, 1], S-V: [35, 16384], S-F: [10, 4], V-F: [28, 1]}
random_state: ${seed}

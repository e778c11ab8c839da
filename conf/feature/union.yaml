# Several feature sets side by side: feature.sets=[rr,hos]
sets: [rr, norm_rr, hos]

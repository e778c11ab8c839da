# Features whose class ranges do not overlap (Yeh 2010)
_target_: components.selectors.RangeOverlapsSelector
rule: any # or greedy

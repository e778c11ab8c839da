# A classifier per lead and pair of classes; the pairs vote
_target_: components.fusion.PairwiseFusion
rule: average # or product

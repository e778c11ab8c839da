# A classifier per lead; multiply their class scores
_target_: components.fusion.LeadFusion
rule: product

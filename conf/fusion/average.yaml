# A classifier per lead; average their class scores
_target_: components.fusion.LeadFusion
rule: average

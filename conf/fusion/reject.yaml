# A classifier per lead; no answer where they disagree
_target_: components.fusion.LeadFusion
rule: reject

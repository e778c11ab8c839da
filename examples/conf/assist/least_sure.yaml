# Ask about the beats of which the model is least sure
_target_: least_sure.LeastSure
beats: 12

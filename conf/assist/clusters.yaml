# An expert labels a few beats of each test record, chosen where they teach the most
_target_: components.assist.SimilarBeats
beats: 12
error_rate: 0 # how often the simulated expert gives another class
chosen_on: [svdb20]

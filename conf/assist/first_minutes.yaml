# An expert labels the first minutes of each test record
_target_: components.assist.SimilarBeats
minutes: 5
error_rate: 0 # how often the simulated expert gives another class
chosen_on: [svdb20]

# Train on DS1, test on DS2 (de Chazal et al. 2004)
_target_: components.splits.Records
train: [101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122,
        124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230]
test: [100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210,
       212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234]
warn_of_shared_patients: false # no effect; it keeps stored runs on their rows

options: {noise: none, assist: none, augment: rhythms, extra_dataset: none, unlabelled: none,
  dataset: wfdb, test_dataset: demo, labels: aami5, split: records, beats: annotated,
  delineator: '', feature: relative, scaler: none, selector: none, classifier: blend,
  distance: '', fusion: none, pipeline: relative}
changes: [records, train=111 records]
lead: null
seed: 0
name: builtin
chosen_on:
- fs: 360
  records: ['[12][0-3][0-9]']
- fs: 128
  records: [800, 804, 808, 812, 823, 827, 841, 845, 849, 853, 857, 861, 865, 869,
    873, 877, 881, 885, 889, 893]
- fs: 200
  records: [data_8_*, data_21_*, data_35_*, data_84_*, data_92_*, data_101_*]
- fs: 250
  records: [sel14046, sel14172, sel16265, sel16273, sel16483, sel16773, sel16795,
    sel17453, sel301, sel306, sel308, sel310, sele0104, sele0107, sele0111, sele0114,
    sele0121, sele0124, sele0129, sele0136, sele0170, sele0210, sele0303, sele0406,
    sele0411, sele0603, sele0606, sele0609, sele0704]
- fs: 300
  records: [A00001, A00003, A00005, A00007, A00009, A00011, A00015, A00019, A00021,
    A00025, A00027, A00031, A00033, A00035, A00037, A00039, A00045, A00049, A00051,
    A00053, A00057, A00059, A00063, A00067, A00071, A00073, A00079, A00081, A00085,
    A00087, A00089, A00091, A00093, A00095, A00097, A00099, A00101, A00105, A00107,
    A00109, A00111, A00113, A00117, A00125, A00127, A00129, A00135, A00137, A00139,
    A00141, A00143, A00147, A00149, A00151, A00153, A00155, A00157, A00163, A00165,
    A00167, A00169, A00171, A00173, A00175, A00177, A00179, A00183, A00185, A00191,
    A00193, A00197, A00199, A00201, A00205, A00207, A00217, A00219, A00221, A00223,
    A00225, A00227, A00229, A00231, A00233, A00235, A00237, A00239, A00241, A00245,
    A00247, A00249, A00253, A00257, A00261, A00263, A00265, A00267, A00269, A00271,
    A00273, A00275, A00277, A00279, A00281, A00283, A00287, A00289, A00295, A00297,
    A00299, A00301, A00303, A00305, A00307, A00309, A00311, A00313, A00315, A00319,
    A00321, A00323, A00331, A00333, A00339, A00341, A00347, A00349, A00351, A00355,
    A00357, A00359, A00361, A00363, A00365, A00367, A00369, A00371, A00375, A00377,
    A00381, A00383, A00387, A00391, A00393, A00395, A00397, A00401, A00403, A00405,
    A00407, A00439, A00441, A00445, A00465, A00473, A00493, A00509, A00519, A00537,
    A00551, A00567, A00585, A00587, A00589, A00591, A00611, A00613, A00619, A00621,
    A00625, A00629, A00705, A00761, A00813, A01063, A01169, A01253, A01275, A01299,
    A01427, A01429, A01521, A01529, A01567, A01585, A01703, A01707, A01727, A01755,
    A01763, A01805, A01833, A01917, A01965, A02055, A02069, A02113, A02133, A02181,
    A02217, A02411, A02419, A02479, A02575, A02607, A02693, A02717, A02785, A02821,
    A02829, A02833, A02955, A02961, A02997, A03039, A03117, A03149, A03183, A03199,
    A03215]
- fs: 250
  records: ['cu[0-3][13579]']
pretrained_on: []
experiment: wfdb
save_model: true
plots: []
noise: {}
assist: {}
augment: {_target_: components.augmenters.SplicedRhythms, seed: 0}
extra_dataset: {}
unlabelled: {}
dataset:
  _target_: components.datasets.WfdbFolder
  path: null
  annotator: atr
  leads: null
  records: null
  paced: []
  same_patient: []
  verify: true
  patient: ^(data_\d+|.+)
test_dataset: {_target_: components.datasets.SimulatedDatabase, patients: 12, minutes: 4,
  seed: 1}
labels:
  _target_: components.labels.LabelScheme
  classes: {N: N L R B e j n, S: A a J S, V: V E r, F: F, Q: / f Q}
  unaveraged: [Q]
split:
  _target_: components.splits.Records
  train: [101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205,
    207, 208, 209, 215, 220, 223, 230, 100, 103, 105, 111, 113, 117, 121, 123, 200,
    202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234, 800, 804, 808,
    812, 823, 827, 841, 845, 849, 853, 857, 861, 865, 869, 873, 877, 881, 885, 889,
    893, data_8_2, data_8_3, data_8_4, data_21_7, data_21_8, data_21_9, data_35_10,
    data_35_4, data_35_6, data_84_1, data_84_2, data_84_3, data_92_12, data_92_19,
    data_92_4, data_101_6, data_101_8, data_101_9, sel14046, sel14172, sel16265, sel16273,
    sel16483, sel16773, sel16795, sel17453, sel301, sel306, sel308, sel310, sele0104,
    sele0107, sele0111, sele0114, sele0121, sele0124, sele0129, sele0136, sele0170,
    sele0210, sele0303, sele0406, sele0411, sele0603, sele0606, sele0609, sele0704]
  test: []
beats: {_target_: components.detectors.AnnotatedBeats}
feature: {_target_: components.features.PatientRelative, extended: true, drifting: true}
scaler: {}
selector: {}
classifier:
  _target_: components.classifiers.BlendClassifier
  members:
    trees: {_target_: components.classifiers.BoostingClassifier, random_state: 0,
      balance: 0.35, rounds: 150, learning_rate: 0.11}
    networks: {_target_: components.classifiers.NetworkClassifier, random_state: 0,
      balance: 0.35, networks: 2, noise: 0.85}
fusion: {}

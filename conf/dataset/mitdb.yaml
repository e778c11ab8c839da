# MIT-BIH Arrhythmia Database: 48 half-hour records at 360 Hz
_target_: components.datasets.PhysioNetDatabase
name: mitdb
url: https://physionet.org/files/mitdb/1.0.0
unpacked_as: mit-bih-arrhythmia-database-1.0.0
path: null
leads: null
records: &all
  [100, 101, 102, 103, 104, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 116,
   117, 118, 119, 121, 122, 123, 124, 200, 201, 202, 203, 205, 207, 208, 209, 210,
   212, 213, 214, 215, 217, 219, 220, 221, 222, 223, 228, 230, 231, 232, 233, 234]
every_record: *all
paced: [102, 104, 107, 217]
same_patient: [[201, 202]]

# MIT-BIH Supraventricular Arrhythmia Database: 78 half-hour records at 128 Hz
_target_: components.datasets.PhysioNetDatabase
name: svdb
url: https://physionet.org/files/svdb/1.0.0
unpacked_as: mit-bih-supraventricular-arrhythmia-database-1.0.0
path: null
leads: null
records: &all
  [800, 801, 802, 803, 804, 805, 806, 807, 808, 809, 810, 811, 812, 820, 821, 822,
   823, 824, 825, 826, 827, 828, 829, 840, 841, 842, 843, 844, 845, 846, 847, 848,
   849, 850, 851, 852, 853, 854, 855, 856, 857, 858, 859, 860, 861, 862, 863, 864,
   865, 866, 867, 868, 869, 870, 871, 872, 873, 874, 875, 876, 877, 878, 879, 880,
   881, 882, 883, 884, 885, 886, 887, 888, 889, 890, 891, 892, 893, 894]
every_record: *all
default_split: record_kfold

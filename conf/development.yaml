# The records that our own designs have seen, by the names that `chosen_on` gives them.
mitdb: {fs: 360, records: ["[12][0-3][0-9]"]} # DS1, and DS2 as well
svdb20: # of the supraventricular database
  fs: 128
  records: [800, 804, 808, 812, 823, 827, 841, 845, 849, 853,
            857, 861, 865, 869, 873, 877, 881, 885, 889, 893]
cpsc6: # patients of CPSC 2021
  fs: 200
  records: [data_8_*, data_21_*, data_35_*, data_84_*, data_92_*, data_101_*]

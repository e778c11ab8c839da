# Test on all records of dataset mitdb
defaults: [/dataset/mitdb@_here_]

# Test on all records of dataset edb
defaults: [/dataset/edb@_here_]

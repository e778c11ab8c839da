# Test on all records of dataset wfdb
defaults: [/dataset/wfdb@_here_]

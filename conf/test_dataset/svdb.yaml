# Test on all records of dataset svdb
defaults: [/dataset/svdb@_here_]

# Test on all records of dataset incartdb
defaults: [/dataset/incartdb@_here_]

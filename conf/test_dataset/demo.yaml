# Test on all records of dataset demo
defaults: [/dataset/demo@_here_, _self_]
seed: 1 # other patients than those of dataset=demo

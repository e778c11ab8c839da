# A network of your own, with the training of `cnn`
defaults: [cnn]
module: {_target_: small_net.SmallNet}

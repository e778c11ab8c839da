# Named records: split.train=[..] split.test=[..]
_target_: components.splits.Records
train: []
test: []

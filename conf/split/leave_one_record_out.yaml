# A fold per record, trained on all other patients
_target_: components.splits.LeaveOneRecordOut

# St Petersburg INCART Database: 75 half-hour records of 32 people at 257 Hz
_target_: components.datasets.PhysioNetDatabase
name: incartdb
url: https://physionet.org/files/incartdb/1.0.0
unpacked_as: st-petersburg-incart-12-lead-arrhythmia-database-1.0.0
path: null
leads: [II, V1] # of the twelve standard leads
records: &all
  [I01, I02, I03, I04, I05, I06, I07, I08, I09, I10, I11, I12, I13, I14, I15, I16, I17, I18,
   I19, I20, I21, I22, I23, I24, I25, I26, I27, I28, I29, I30, I31, I32, I33, I34, I35, I36,
   I37, I38, I39, I40, I41, I42, I43, I44, I45, I46, I47, I48, I49, I50, I51, I52, I53, I54,
   I55, I56, I57, I58, I59, I60, I61, I62, I63, I64, I65, I66, I67, I68, I69, I70, I71, I72,
   I73, I74, I75]
every_record: *all
# From the database's files-patients-diagnoses.txt. I08 and I15 are their patients' only records.
same_patient:
  [[I01, I02], [I03, I04, I05], [I06, I07], [I09, I10, I11], [I12, I13, I14], [I16, I17],
   [I18, I19], [I20, I21, I22], [I23, I24], [I25, I26], [I27, I28], [I29, I30, I31, I32],
   [I33, I34], [I35, I36, I37], [I38, I39], [I40, I41], [I42, I43], [I44, I45, I46],
   [I47, I48], [I49, I50], [I51, I52, I53], [I54, I55, I56], [I57, I58], [I59, I60, I61],
   [I62, I63, I64], [I65, I66, I67], [I68, I69], [I70, I71], [I72, I73], [I74, I75]]
default_split: record_kfold

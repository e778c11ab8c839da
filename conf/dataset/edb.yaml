# European ST-T Database: 90 two-hour records of 79 people at 250 Hz
_target_: components.datasets.PhysioNetDatabase
name: edb
url: https://physionet.org/files/edb/1.0.0
unpacked_as: european-st-t-database-1.0.0
path: null
leads: null # the pair differs by record, and no lead is in all
records: &all
  [e0103, e0104, e0105, e0106, e0107, e0108, e0110, e0111, e0112, e0113, e0114, e0115,
   e0116, e0118, e0119, e0121, e0122, e0123, e0124, e0125, e0126, e0127, e0129, e0133,
   e0136, e0139, e0147, e0148, e0151, e0154, e0155, e0159, e0161, e0162, e0163, e0166,
   e0170, e0202, e0203, e0204, e0205, e0206, e0207, e0208, e0210, e0211, e0212, e0213,
   e0302, e0303, e0304, e0305, e0306, e0403, e0404, e0405, e0406, e0408, e0409, e0410,
   e0411, e0413, e0415, e0417, e0418, e0501, e0509, e0515, e0601, e0602, e0603, e0604,
   e0605, e0606, e0607, e0609, e0610, e0611, e0612, e0613, e0614, e0615, e0704, e0801,
   e0808, e0817, e0818, e1301, e1302, e1304]
every_record: *all
# From the database's page, https://physionet.org/content/edb/1.0.0/
same_patient:
  [[e0118, e0119, e0121, e0122], [e0123, e0124, e0125, e0126], [e0129, e0133],
   [e0136, e0139], [e0147, e0148], [e0154, e0155], [e0162, e0163]]
default_split: record_kfold

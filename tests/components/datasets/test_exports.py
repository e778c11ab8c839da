"""Devices' exports and plain arrays give the ECG that they hold, at its own rate and size."""

import json

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from components import InputError
from components.datasets.formats import text_columns, text_signals
from components.datasets.formats.any_record import read_record, signals_of_array
from components.datasets.formats.preamble import stated_rate
from components.errors import MethodNote
from tests.support import write_record

pytestmark = pytest.mark.filterwarnings("ignore::components.errors.MethodNote")
FS, LENGTH = 360, 3600
COUNT = np.arange(LENGTH)
TIME = COUNT / FS
NOISE = np.random.default_rng(0).normal(size=LENGTH)
OTHERS = {
    "breathing": np.sin(1.7 * TIME) + 0.005 * NOISE,
    "brain": 0.03 * np.convolve(NOISE, np.hanning(15), "same"),
    "pulse": np.exp(-(((TIME % 0.8 - 0.2) / 0.07) ** 2)) + 0.002 * NOISE,
    "movement": 1 + 0.3 * np.sin(12 * TIME) + 0.05 * NOISE,
    "muscle": 0.02 * NOISE * (1 + 5 * (TIME % 2 < 0.5)),
    "packet": COUNT % 16,
    "marker": (COUNT % 300 == 0) * 1.0,
    "subject": np.full(LENGTH, 7),
    "skin": 4 + TIME / 10,
}


@pytest.fixture(scope="module")
def ecg(patient):
    return patient[0][:LENGTH].round(3)


def export(folder, above, row, ecg):
    """A text file with `above` over its rows. A row's fields name the signals."""
    signals = OTHERS | {"t": TIME, "ms": 1000 * TIME, "m": TIME / 60, "n": COUNT}
    signals |= {"a": ecg[:, 0], "b": ecg[:, 1], "ua": 1000 * ecg[:, 0], "whole": (TIME + 0.4) // 1}
    used = {name: values.tolist() for name, values in signals.items() if "{" + name in row}
    rows = (row.format(**{name: used[name][n] for name in used}) for n in range(LENGTH))
    (folder / "export.txt").write_text(above + "\n".join(rows) + "\n", "utf-8")
    return folder / "export.txt"


def edit(file, change):
    file.write_text("".join(change(file.read_text("utf-8").splitlines(True))), "utf-8")
    return file


def assert_holds(signals, leads, fs=FS):
    assert signals.fs == pytest.approx(fs, rel=1e-6)
    found = np.column_stack(list(signals.leads.values()))
    np.testing.assert_allclose(found, leads.reshape(len(leads), -1), atol=1e-3)


@pytest.mark.parametrize(
    "lines",
    [
        "Sample Rate,500 hertz",
        "Fréquence d’échantillonnage;500,000 Hz",
        "サンプルレート,500 Hz",
        "# Sampling Rate (Hz):= 500.00",
        "Sampling rate [kHz]\t0.5",
        "fs=5e2",
        "0,5 kHz",
        "500 samples/sec",
        "2 msec/sample",
        "Interval=\t0.002 s",
        "Abtastintervall: 2 ms",
        "Delta_X\t0.002000",
        '{"resolution": [4, 10], "sampling rate": 500, "mode": 0}',
        "Low-pass filter: 150 Hz, Sample rate: 500 Hz",
        "Lowpass 150 Hz\nBandwidth 0.05-100 Hz\nRecorded at 500 Hz\nHeart rate: 120",
        "ACC sample rate: 200\nECG sample rate: 500\nRR interval: 800 ms",
        "Device,Rate,Gain\nHolter,500,200",
    ],
)
def test_a_rate_in_any_wording(lines):
    assert stated_rate(lines.split("\n")) == 500


@pytest.mark.parametrize("lines", ["Filter: 150 Hz", "Heart rate: 120", "fs: 250\nfs: 500"])
def test_no_rate_is_guessed(lines):
    assert stated_rate(lines.split("\n")) is None


@pytest.mark.parametrize(
    ("above", "row", "name"),
    [
        ('Name,Art\nDevice,"W6,2"\nRate,360 hertz\n\nLead,Lead I\nUnit,µV\n\n', "{ua}", "Lead I"),
        ("360 Hz\n2 channels\nRSP\nV\nEKG\nuV\nmin\tCH1\tCH2\t\n\t3600\t3600\t\n",
         "{m:.7g}\t{b}\t{ua}\t", "EKG"),
        ("ChannelTitle=\tResp\tECG\nRange=\t10.000 V\t2.000 uV\n", "{t}\t{b}\t{ua}", "ECG"),
        ("Titles=\tResp\tECG\tOff\n", "{t}\t{b}\t{a}\tNaN", "ECG"),
        ("fs: 360\nChannel 1: EEG (mV)\nChannel 2: II (uV)\n", "{b},{ua}", "II"),
        ("# rate = 360\n# columns: PPG, ECG\n# units: V, uV\n", "{b} {ua}", "ECG"),
        ("All values in uV\nt,ECG (360 Hz),event\n", "{t},{ua}", "ECG (360 Hz)"),
        ("Time,Resp,ECG\nCAL,CAL,CAL\nms,mV,uV\n", "{ms},{b},{ua}", "ECG"),
        ("time,II (uV)\n", "{t},{ua},", "II"),
        ("time (s),II (mV)\n", "{whole},{a}", "II"),
        ("clock,ECG\n", "2024-03-01T23:59:{t:09.6f}Z,{a}", "ECG"),
        ("t,C3-A2,LeadOff,ECG\n", "{t},{b},{marker},{a}", "ECG"),
        ("t,II,V1\n", "{t},{subject},{a}", "V1"),
        ("fs=360\n,0\n", "{n},{a}", "0"),
        *(("fs=360\n", f"{{{other}}};{{a}}", "column 2") for other in OTHERS),
    ],
)  # fmt: skip
def test_the_ecg_is_found_with_its_rate_and_unit(tmp_path, ecg, above, row, name):
    signals = read_record(export(tmp_path, above, row, ecg))
    assert signals.names == {"A": name}
    assert_holds(signals, ecg[:, 0])


def test_decimal_commas_under_keys_and_values_with_commas(tmp_path, ecg):
    file = export(
        tmp_path, "Messrate,360 Hertz\nEinheit,µV\n", "{ua:.3f}", ecg + 1e-4 * NOISE[:, None]
    )
    edit(file, lambda lines: [line.replace(".", ",") for line in lines])
    assert_holds(read_record(file), ecg[:, 0])


def test_counts_will_do_for_a_model_that_ignores_gain(tmp_path, ecg):
    about = {"sensor": ["RESP", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 360}
    row = "{packet}\t0\t{b:.0f}\t{a:.0f}\t"
    file = export(tmp_path, f"# {json.dumps(about)}\n", row, 512 + 250 * ecg)
    with pytest.raises(InputError, match="states no unit"):
        read_record(file)
    with pytest.warns(MethodNote, match="ignores gain"):
        [lead] = read_record(file, any_gain=True).leads.values()
    assert np.corrcoef(lead, ecg[:, 0])[0, 1] > 0.999 and 1 < np.ptp(lead) < 3


def test_what_stays_ambiguous_is_said_and_leads_chooses(tmp_path, ecg):
    with pytest.raises(InputError, match="name it with --leads"):
        read_record(export(tmp_path, "", "{t},{brain},{breathing},{brain}", ecg))
    file = export(tmp_path, "", "{t},{b},{b},{a}", ecg)
    with pytest.warns(MethodNote, match="all look like an ECG. Choose with --leads"):
        read_record(file)
    assert_holds(read_record(file, ["4", "column 2"]), ecg)


@pytest.mark.parametrize("suffix", ["txt", "bdf", "hea", "mat"])
def test_a_rate_and_a_unit_override_a_file_only_when_allowed(tmp_path, ecg, suffix):
    file = export(tmp_path, "t,II (V)\n", "{t},{a}", ecg).with_suffix(f".{suffix}")
    if suffix == "bdf":
        edfio.Bdf([edfio.BdfSignal(ecg[:, 0], FS, label="II", physical_dimension="V")]).write(file)
    elif suffix == "hea":
        write_record(tmp_path, "export", ecg[:, :1], [9], "N", units="V", adc_gain=1000)
    elif suffix == "mat":
        savemat(file, {"ecg": ecg[:, 0], "fs": FS, "units": "V"})
    with pytest.raises(InputError, match="Leave out --fs"):
        read_record(file, fs=250)
    with pytest.raises(InputError, match="Leave out --unit"):
        read_record(file, unit="mV")
    with pytest.warns(MethodNote) as raised:
        assert_holds(read_record(file, fs=250, unit="mV", overrides=True), ecg[:, 0], 250)
    assert [str(each.message).split()[-1] for each in raised] == ["(--fs).", "(--unit)."]


@pytest.mark.parametrize(
    ("row", "missing", "lost"),
    [
        ("{a},{b}", ",\n", range(720, 1440)),
        ("{a},{b}", ",\n", range(720)),
        ("{a}", "\n", range(720, 1440)),
        ("{a}", '""\n', range(720, 1440)),
        ("{t},{a}", ",\n", range(720, 1440)),
        ("{t},{a}", "", range(720, 721)),
        ("{n},{a}", "", range(720, 1000)),
        ("{packet},{a}", "", range(720, 725)),
        ("{whole},{a}", "", range(936, 1656)),
    ],
)
def test_missing_samples_keep_their_time(tmp_path, monkeypatch, ecg, row, missing, lost):
    monkeypatch.setattr(text_columns, "BLOCK_CHARACTERS", 5000)
    monkeypatch.setattr(text_signals, "ROWS_JUDGED", 1500)
    file = export(tmp_path, "time (s),II\n" if "whole" in row else "", row, ecg)
    edit(
        file,
        lambda rows: [missing if n in lost else x for n, x in enumerate(rows, LENGTH - len(rows))],
    )
    expected = np.where(np.isin(COUNT, lost), np.nan, ecg[:, 0])
    np.testing.assert_array_equal(read_record(file, fs=FS).leads["A"], expected)


def test_rows_out_of_order_are_turned_round_or_refused(tmp_path, ecg):
    file = export(tmp_path, "time (s),II (mV)\n", "{t},{a}", ecg)
    with pytest.warns(MethodNote, match="newest row first"):
        assert_holds(read_record(edit(file, lambda rows: rows[:1] + rows[:0:-1])), ecg[:, 0])
    edit(file, lambda rows: rows[:1] + sorted(rows[1:], key=lambda row: row.split(",")[1]))
    with pytest.raises(InputError, match="not in the order of time"):
        read_record(file, fs=FS)


def test_remarks_beside_and_between_the_rows(tmp_path, ecg):
    def remarked(rows):
        rows[900] = rows[900].replace("\n", "\t#* standing\n")
        rows[1900] = rows[1900].replace("\n", "sitting\n# a pause\n\n")
        return [*rows, "Mean\t0.1\n"]

    file = edit(export(tmp_path, "t\tII\tevent\n", "{t}\t{a}\t", ecg), remarked)
    assert_holds(read_record(file), ecg[:, 0])


@pytest.mark.parametrize("count", [60, 1200])
def test_a_table_of_cut_beats_is_refused(tmp_path, ecg, count):
    starts = np.random.default_rng(0).integers(LENGTH - 120, size=(count, 1))
    beats = ecg[starts + np.arange(120), 0]
    np.savetxt(tmp_path / "beats.csv", beats, "%.3f", ",")
    with pytest.raises(InputError, match="table of cut beats"):
        read_record(tmp_path / "beats.csv", fs=125)
    with pytest.raises(InputError, match="table of cut beats"):
        signals_of_array(beats, 125, "beats")


def test_matlab_and_numpy_files(tmp_path, ecg):
    twelve = np.column_stack([-ecg[:, 0], ecg[:, 0], *[ecg[:, 1]] * 10])
    labels = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{n}" for n in range(1, 7))]
    for variables in (
        {"val": ecg.T, "Fs": FS, "peaks": np.arange(150)},
        {"rec": {"data": 1000 * ecg, "sampling_rate": FS, "unit": "uV"}},
        {"t": TIME, "resp": ecg[:, 1], "V1": ecg[:, 1], "II": ecg[:, 0]},
        {"data": twelve, "labels": labels, "isi": 1000 / FS, "isi_units": "ms"},
    ):
        savemat(tmp_path / "r.mat", variables)
        assert_holds(read_record(tmp_path / "r.mat"), ecg)
    np.savez(tmp_path / "r.npz", signal=ecg, fs=FS)
    assert_holds(read_record(tmp_path / "r.npz"), ecg)
    np.save(tmp_path / "r.npy", ecg.T)
    assert_holds(read_record(tmp_path / "r.npy", fs=FS), ecg)
    np.save(tmp_path / "r.npy", np.array([{}]))
    with pytest.raises(InputError, match="cannot be read"):
        read_record(tmp_path / "r.npy", fs=FS)


def test_arrays_and_tables_in_either_orientation(ecg):
    microvolts = 1000 * ecg
    for array in (microvolts, microvolts.T, microvolts.tolist()):
        assert_holds(signals_of_array(array, FS, "mine", unit="uV"), ecg)
    np.testing.assert_array_equal(microvolts, 1000 * ecg)
    assert_holds(signals_of_array(ecg[:, 0], FS, "mine"), ecg[:, 0])
    table = pd.DataFrame({"V1": ecg[:, 1], "II (uV)": microvolts[:, 0], "resp": ecg[:, 0]})
    assert_holds(signals_of_array(table.T, FS, "mine"), ecg)
    assert_holds(signals_of_array(table.set_index(pd.to_timedelta(TIME, "s")), None, "mine"), ecg)
    for wrong in (np.zeros((3, 4, 500)), [], "text"):
        with pytest.raises(InputError, match="mine"):
            signals_of_array(wrong, FS, "mine")

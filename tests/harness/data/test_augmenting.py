import pytest

from components.augmenters import SplicedRhythms
from tests.support import SMALL, stored

QUICK = (*SMALL, "feature=rr", "classifier=lda", "augment=rhythms")


@pytest.mark.parametrize("split", ["halves", "class_oriented"])
def test_an_augmenter_gets_the_labels_of_training_beats_alone(
    harness, monkeypatch, tmp_path, split
):
    monkeypatch.setenv("HARNESS_CACHE", str(tmp_path / "cache"))
    given, made, plain = [], [], SplicedRhythms.__call__

    def spy(self, recording, symbols):
        given.append((symbols != "").sum())
        pairs = list(plain(self, recording, symbols))
        made.extend((own != "").sum() for _, own in pairs)
        return pairs

    monkeypatch.setattr(SplicedRhythms, "__call__", spy)
    harness(*QUICK, f"split={split}")
    [run] = stored()
    assert sum(given) == run.metrics["n_train"]
    assert run.metrics["n_made"] == sum(made) > 2 * sum(given)
    assert "augment=rhythms" in run.run_name


def test_marks_from_files_cannot_be_had_for_made_records(harness):
    words = (*QUICK, "feature=seg", "delineator=ecgpuwave")
    assert "augment=none" in harness(*[w for w in words if w != "feature=rr"], status=2).text

"""How often the 95% intervals hold a known answer, in simulated studies."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.measuring import show
from components.evaluation.uncertainty import Confusions, against_the_best, interval

CLASSES = ["N", "S", "V"]
STUDIES = 1000
POPULATION = 200_000
# The Dirichlet weights of a patient's mix of classes: ectopy in everyone, or most of it in a few.
MIXES = {"spread": (18, 2, 2), "concentrated": (5, 0.2, 0.35)}
# And of the answers to each true class: how well a method does also differs by patient.
ANSWERS = ((12, 0.6, 0.4), (1.5, 2, 0.5), (0.5, 0.3, 5))


def patients(generator: np.random.Generator, count: int, mix: tuple[float, ...]) -> Confusions:
    return answered(generator, generator.multinomial(2200, generator.dirichlet(mix, count)))


def answered(generator: np.random.Generator, beats: np.ndarray) -> Confusions:
    count = len(beats)
    counts = np.zeros((count, 1, 4, 4), int)
    for true, weights in enumerate(ANSWERS):
        counts[:, 0, true, :3] = generator.multinomial(
            beats[:, true], generator.dirichlet(weights, count)
        )
    return Confusions(counts, [str(number) for number in range(count)], CLASSES, CLASSES)


def main() -> None:
    generator, rows = np.random.default_rng(0), []
    for name, mix in MIXES.items():
        truth = (
            patients(generator, POPULATION, mix)
            .by_repeat()
            .loc[0, ["accuracy", "bcr", "macro_f1", "jk"]]
        )
        for records in (22, 78):
            bounds = (
                interval(patients(generator, records, mix).resampled[truth.index])
                for _ in range(STUDIES)
            )
            held = pd.DataFrame((low <= truth) & (truth <= high) for low, high in bounds).mean()
            rows.append(
                {"Ectopic beats": name, "Records": records} | held.map("{:.0%}".format).to_dict()
            )
    show(f"Coverage over {STUDIES} simulated studies", rows)
    show(
        f"Of {STUDIES // 2} studies, those in which `rank` tells equal methods apart",
        [false_differences(generator)],
    )
    show("Coverage of jκ where seeds differ", [with_seeds(generator, count) for count in (2, 3, 5)])


def with_seeds(generator: np.random.Generator, seeds: int) -> dict[str, object]:
    """Studies of 22 patients, in which each seed calls its own share of all beats N by mistake."""

    def trained(people: Confusions, count: int) -> Confusions:
        shares = generator.uniform(0, 0.5, count)[:, None, None]
        counts = people.counts * (1 - shares)
        counts[..., 0] += (people.counts * shares).sum(axis=-1)
        return replace(people, counts=counts, seeds=count)

    everyone = patients(generator, POPULATION, MIXES["spread"])
    everyone = replace(everyone, counts=everyone.counts.sum(axis=0, keepdims=True))
    truth = trained(everyone, POPULATION).by_repeat()["jk"].mean()
    studies = (
        trained(patients(generator, 22, MIXES["spread"]), seeds) for _ in range(STUDIES // 2)
    )
    found = pd.DataFrame(study.metrics() for study in studies)
    held = (found["jk_low"] <= truth) & (truth <= found["jk_high"])
    return {"Seeds": seeds, "jk": f"{held.mean():.0%}"}


def false_differences(generator: np.random.Generator) -> dict[str, str]:
    """Four methods of equal merit on 22 patients, on whose beats each fares differently."""
    found = []
    for _ in range(STUDIES // 2):
        beats = generator.multinomial(2200, generator.dirichlet(MIXES["concentrated"], 22))
        methods = [answered(generator, beats) for _ in range(4)]
        found.append({"jk": np.nanmin(against_the_best(methods, "jk")) <= 0.05})
    return pd.DataFrame(found).mean().map("{:.1%}".format).to_dict()

"""Checking every combination of a command before any is run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from components.contracts import ChecksColumns
from components.errors import IncompatibleError, InputError
from components.learning.fitting import takes_unlabelled
from components.runtime.progress import listener, track
from harness.config.objects import OBJECT
from harness.config.parts import build, build_model, feature_sets
from harness.config.settings import TEST_GROUPS, Config, plots_of_scores
from harness.data.augmenting import require_augmentable
from harness.data.standing import require_known_records
from harness.data.study import Study
from harness.running.assisting import Assistance, require_assistable
from harness.running.plan import Plan


@dataclass
class Agenda:
    """A command's runs to make, its skipped configs with the reasons, and its assumptions."""

    plans: list[Plan] = field(default_factory=list)
    skipped: list[tuple[Config, str]] = field(default_factory=list)
    assumptions: dict[str, None] = field(default_factory=dict)  # each once, in order


def make_agenda(configs: Sequence[Config], default_experiment: str | None) -> Agenda:
    """Plan each distinct run once. One that makes no sense is skipped, unless they all are."""
    agenda, rows, sound = Agenda(), set(), []
    for config in configs:  # first what needs no data, so that a typo does not wait for a download
        try:
            _check_parts(config)
            sound.append(config)
        except IncompatibleError as error:
            agenda.skipped.append((config, str(error)))
    for config in track(sound, "checking"):
        if config["experiment"] is None:
            config = config.with_settings(
                experiment=default_experiment or config.options["dataset"]
            )
        try:
            study = Study.of(config)
            plan = Plan.of(config, study)
            if plan.row not in rows:
                rows.add(plan.row)
                _check_against_data(config, study)
                agenda.plans.append(plan)
                agenda.assumptions |= dict.fromkeys(study.assumptions)
        except IncompatibleError as error:
            agenda.skipped.append((config, str(error)))
    if not agenda.plans:
        raise InputError(agenda.skipped[0][1])
    agenda.plans = _sharing_fits(agenda.plans)
    return agenda


def _sharing_fits(plans: Sequence[Plan]) -> list[Plan]:
    """Mark the runs that differ only in how they are tested, or in the rule of their fusion."""
    after_the_fit = (*TEST_GROUPS, "split.test", "assist", "fusion.rule")
    fits = [plan.config.digest(*after_the_fit) for plan in plans]
    counts, seen, marked = Counter(fits), set(), []
    for plan, fit in zip(plans, fits, strict=True):
        marked.append(replace(plan, shares_fit=counts[fit] > 1, follows=fit in seen))
        seen.add(fit)
    return marked


def _check_parts(config: Config) -> None:
    for member in feature_sets(config):
        build(member.extraction)
    model = build_model(config)
    if config["augment"]:
        require_augmentable(config)
    if config["assist"]:
        Assistance.of(config)
    if config["unlabelled"] and not takes_unlabelled(model):
        raise IncompatibleError(
            "no step of this method takes unlabelled beats. Give its `fit` an argument named "
            "`unlabelled`, or set unlabelled=none."
        )
    if config["save_model"] and OBJECT in config["feature"]:
        raise IncompatibleError(
            "a saved model finds its feature set by name, and an object has none. "
            "Put the class in a module with a YAML file, or drop save_model."
        )
    if (plots := plots_of_scores(config)) and not hasattr(model, "predict_proba"):
        raise IncompatibleError(
            f"{plots} needs class scores, which this classifier does not give. "
            "Drop it, or set classifier.probability=true if it has that setting."
        )


def _check_against_data(config: Config, study: Study) -> None:
    listener().foresee([*config.messages, *study.messages()])
    require_known_records(config, study)
    if config["assist"]:
        require_assistable(config, study)
    if len(study.folds) > 1 and config["save_model"]:
        raise IncompatibleError(
            f"save_model needs one model, but this split fits {len(study.folds)}. "
            "Use a split with one fold, such as split=records."
        )
    model = build_model(config)
    narrowed = config["lead"] or config["feature"].get("columns") is not None
    needs_certain_columns = (
        config["fusion"] or config["selector"] or isinstance(model.classifier, ChecksColumns)
    )
    if needs_certain_columns or narrowed or config.options["delineator"]:
        model.check_columns(study.columns(config))  # one record shows what would fail on all

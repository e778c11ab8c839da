"""From a database's annotation symbols to the classes of a study."""

from collections.abc import Mapping, Sequence

import numpy as np

from components.errors import InputError

# The WFDB codes that mark a QRS complex.
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")

# As a true label, a detection where there is no beat; as a prediction, a beat that was missed.
NO_BEAT = "none"
# The prediction of a classifier that declines to answer.
REJECTED = "rejected"
# The label of a beat whose symbol is in no class: it counts for RR intervals, but is not scored.
UNSCORED = ""


class LabelScheme:
    """Classes, each made of annotation symbols.

    Parameters
    ----------
    classes : each class's name, with its symbols as a string separated by spaces. A symbol that
        WFDB does not count as a beat, such as `!`, becomes one by being listed.
    unaveraged : classes that are scored but left out of BCR and the other averages.
    """

    def __init__(self, classes: Mapping[str, str], unaveraged: Sequence[str] = ()) -> None:
        self.symbols = {str(name): str(symbols).split() for name, symbols in classes.items()}
        self.classes = list(self.symbols)
        self.averaged = [name for name in self.classes if name not in unaveraged]
        self.class_of: dict[str, str] = {}
        for name, symbols in self.symbols.items():
            if name in (NO_BEAT, REJECTED) or not name.replace("_", "").isalnum() or not symbols:
                raise InputError(
                    f"labels.classes cannot have the class '{name}'. A class needs a symbol, "
                    f"and a name of letters and digits other than '{NO_BEAT}' and '{REJECTED}'."
                )
            for symbol in symbols:
                if self.class_of.setdefault(symbol, name) != name:
                    raise InputError(
                        f"labels.classes puts the symbol '{symbol}' in both "
                        f"{self.class_of[symbol]} and {name}. Keep it in one."
                    )

    @property
    def beat_symbols(self) -> list[str]:
        """Every symbol that counts as a beat under this scheme, scored or not."""
        return sorted({*BEAT_SYMBOLS, *self.class_of})

    @property
    def symbol_of(self) -> dict[str, str]:
        """The symbol that stands for each prediction in an annotation file."""
        symbols = {name: name if name in own else own[0] for name, own in self.symbols.items()}
        return symbols | {REJECTED: "Q"}

    def label(self, symbols: np.ndarray) -> np.ndarray:
        """The class of each symbol; UNSCORED where it has none, and NO_BEAT for no symbol."""
        distinct, which = np.unique(symbols, return_inverse=True)
        names = [self.class_of.get(symbol, UNSCORED) if symbol else NO_BEAT for symbol in distinct]
        return np.array(names, dtype=str)[which]

"""The field's usual network for one beat."""

from collections.abc import Sequence

import torch
from torch import nn

from components.errors import require_between, require_grid, require_positive

KERNEL = 5  # samples
STRETCHES = 6  # of the window, which the last layers tell apart, so that they know P from T


class BeatCNN(nn.Module):
    """Convolutions over the leads' windows, joined with the other features in one hidden layer.

    Parameters
    ----------
    leads, extras, classes : the sizes of the inputs and of the output.
    widths : the channels of each convolution. Each halves the window's length.
    """

    def __init__(
        self,
        leads: int,
        extras: int,
        classes: int,
        widths: Sequence[int] = (16, 32, 64),
        hidden: int = 32,
        dropout: float = 0.3,
    ) -> None:
        super().__init__()
        require_grid("classifier.module.widths", widths)
        require_positive("classifier.module.widths", *widths, whole=True)
        require_positive("classifier.module.hidden", hidden, whole=True)
        require_between("classifier.module.dropout", dropout, 0, 0.95)
        layers = []
        for inputs, outputs in zip([leads, *widths], widths, strict=False):
            layers += [nn.Conv1d(inputs, outputs, KERNEL, 2, KERNEL // 2), nn.ReLU()]
        self.shape = nn.Sequential(
            *layers,
            nn.AdaptiveMaxPool1d(STRETCHES),
            nn.Flatten(),
            nn.Dropout(dropout),
            nn.Linear(STRETCHES * widths[-1], hidden),
            nn.ReLU(),
            nn.Dropout(dropout),
        )
        self.head = nn.Sequential(
            nn.Linear(hidden + extras, hidden), nn.ReLU(), nn.Linear(hidden, classes)
        )

    def forward(self, windows: torch.Tensor, extras: torch.Tensor) -> torch.Tensor:
        return self.head(torch.cat([self.shape(windows), extras], dim=1))

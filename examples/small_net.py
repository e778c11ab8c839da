"""A network of your own. The harness trains it as it trains `classifier=cnn`."""

import torch
from torch import nn


class SmallNet(nn.Module):
    """One convolution, whose largest responses join the RR features in a linear layer."""

    def __init__(self, leads: int, extras: int, classes: int, width: int = 16) -> None:
        super().__init__()
        self.waves = nn.Sequential(nn.Conv1d(leads, width, 9), nn.BatchNorm1d(width), nn.ReLU())
        self.head = nn.Linear(width + extras, classes)

    def forward(self, windows: torch.Tensor, extras: torch.Tensor) -> torch.Tensor:
        return self.head(torch.cat([self.waves(windows).amax(dim=2), extras], dim=1))

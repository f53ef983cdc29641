"""Train the network that picks the direct waves. It needs torch.

usage: train.py OUTPUT.npz FOLDER... [--steps N] [--without shielded|bare|ringing]

The folders hold the files of simulate.py and layers.py. Every twentieth seed is kept out, and the
figures that are printed are of those. ``--without`` keeps a whole class out, to test on.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from examples import IDEAL, Example, Survey, examples, surveys

from gprsm.gprsm_plugin.core.methods.groundwave.network import (
    DILATIONS,
    KINDS,
    STRIDE,
    Network,
    Output,
)

_WIDTH = 64
_SUMMARY = 96
#: So many surveys make a batch of the usual length, which is so many samples.
_BATCH = 32
_LENGTH = 128
_RATE = 0.002
_DECAY = 0.04
_SHARES = {"separate": 0.26, "housing": 0.11, "varied": 0.07}
_SHARES |= {"dipoles": 0.12, "cloddy": 0.14, "layers": 0.3}
Families = dict[str, list[Survey]]


class TorchNetwork(Network):
    """The plugin's network, with torch's own convolution, which is faster to train."""

    def __init__(self, weights: dict[str, torch.Tensor]) -> None:
        super().__init__(weights, torch, torch.matmul)

    def _convolved(self, name: str, state: torch.Tensor, dilation: int) -> torch.Tensor:
        kernel = self._weights[name].reshape(1, 3, _WIDTH, _WIDTH).permute(3, 2, 0, 1)
        values = state.flatten(0, 1)[:, None].permute(0, 3, 1, 2).relu()
        bias = self._weights[f"{name}_bias"]
        found = torch.conv2d(values, kernel, bias, padding=(0, dilation), dilation=(1, dilation))
        return state + found.permute(0, 2, 3, 1).reshape(state.shape)


def new_weights() -> dict[str, torch.Tensor]:
    """Give each layer's weights and biases, as small random numbers."""
    sizes = {"trace": 24 * STRIDE, "survey": 15 * STRIDE, "facts": 5, "delay": 2}
    shapes = {name: (size, _WIDTH) for name, size in sizes.items()}
    for stage, dilations in enumerate(DILATIONS):
        shapes |= {f"convolution{stage}{k}": (3 * _WIDTH, _WIDTH) for k in range(len(dilations))}
    for stage in range(len(DILATIONS) - 1):
        shapes |= {f"summary{stage}": (_WIDTH, _SUMMARY), f"spread{stage}": (_SUMMARY, _WIDTH)}
        shapes[f"usual{stage}"] = _WIDTH, _WIDTH
    shapes |= {"air": (_WIDTH, 2), "steps": (_WIDTH, 3), "whole": (_SUMMARY, 1 + len(KINDS))}
    weights = {}
    for name, (rows, columns) in shapes.items():
        size = 0.05 if columns < _WIDTH else 0.5
        weights[name] = torch.randn(rows, columns) * size / rows**0.5
        weights[f"{name}_bias"] = torch.zeros(columns)
    return {name: one.requires_grad_() for name, one in weights.items()}


def batches(families: Families, seed: int, may_ring: bool) -> Iterator[Example]:
    """Give batches for ever, each of traces of one length."""
    random = np.random.default_rng(seed)
    names = list(families)
    shares = np.array([_SHARES[name] for name in names])
    waiting = defaultdict(list)
    while True:
        family = families[names[random.choice(len(names), p=shares / shares.sum())]]
        made = examples(random, family[random.integers(len(family))], may_ring)
        length = len(made[0].channels)
        pool = waiting[length]
        pool += made
        size = min(_BATCH, int(1.5 * _BATCH * _LENGTH / length))
        if len(pool) >= 8 * size:
            chosen = [pool.pop(random.integers(len(pool))) for _ in range(size)]
            yield Example(*(torch.from_numpy(np.stack(one)) for one in zip(*chosen)))


def run(network: Network, batch: Example) -> Output:
    return network.run(batch.inputs, batch.channels, batch.facts)[0]


def loss(output: Output, batch: Example) -> torch.Tensor:
    """The misfit of n under the mixture, and plainer terms that speed the learning."""
    is_soil = batch.kind < KINDS.index("no ground wave")
    error = output.n - batch.n[..., None]
    # Student's t with 8 degrees of freedom, so that a rare example cannot upset a step.
    density = -4.5 * torch.log1p((error / output.n_sd) ** 2 / 8) - output.n_sd.log()
    misfit = -(output.log_chance + density).logsumexp(-1)
    mean_error = (output.log_chance.exp() * error).sum(-1)
    top_error = mean_error.detach() + output.topsoil - batch.topsoil
    ground_error = output.air_time - batch.air_time + mean_error * batch.facts[:, :1]
    of_soil = misfit + 2.5 * _soft(mean_error, 0.15) + 2 * _soft(top_error, 0.15)
    of_soil = of_soil + 0.3 * _soft(ground_error, 0.05)
    kind = -output.log_kind.gather(-1, batch.kind[..., None])[..., 0]
    return (is_soil * of_soil + _soft(output.air_time - batch.air_time, 0.1) + 0.4 * kind).mean()


def train(families: Families, kept_out: Families, steps: int, may_ring: bool, path: Path) -> None:
    """Train the weights and store them. Large matrices learn by Muon, and the rest by Adam."""
    torch.manual_seed(0)
    weights = new_weights()
    network = TorchNetwork(weights)
    large = [one for one in weights.values() if one.ndim == 2 and min(one.shape) >= 32]
    small = [one for one in weights.values() if all(one is not other for other in large)]
    adam = torch.optim.AdamW(small, weight_decay=0)
    momenta = [torch.zeros_like(one) for one in large]
    for step, batch in zip(range(1, steps + 1), batches(families, 0, may_ring)):
        loss(run(network, batch), batch).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 5, error_if_nonfinite=True)
        adam.param_groups[0]["lr"] = rate = _RATE * min(step / 300, 1.001 - step / steps)
        adam.step()
        adam.zero_grad()
        for matrix, momentum in zip(large, momenta):
            _muon(matrix, momentum, rate)
        if step % (steps // 10) == 0:
            print(step, *(_judged(network, *pair) for pair in kept_out.items()), flush=True)
    stored = weights | known_features(network, families, may_ring)
    np.savez(path, **{name: one.detach().half().numpy() for name, one in stored.items()})


@torch.no_grad()
def known_features(network: Network, families: Families, may_ring: bool) -> dict[str, torch.Tensor]:
    """A layer that whitens the features, so that 98.5 % of the examples come out shorter than 1."""
    some = zip(range(300), batches(families, 2, may_ring))
    features = torch.cat([run(network, batch).features[:, 0] for _, batch in some])
    features /= features.norm(dim=1, keepdim=True)
    variance, axes = torch.linalg.eigh(features.T.cov())
    whitening = axes / (variance + 1e-4 * variance.mean()).sqrt()
    whitening /= ((features - features.mean(0)) @ whitening).norm(dim=1).quantile(0.985)
    return {"known": whitening, "known_bias": -features.mean(0) @ whitening}


@torch.no_grad()
def _muon(matrix: torch.Tensor, momentum: torch.Tensor, rate: float) -> None:
    """Step along the orthogonalised momentum. torch's own Muon is slow without a GPU."""
    momentum.lerp_(matrix.grad, 0.05)
    step = matrix.grad.lerp(momentum, 0.95)
    step /= step.norm() + 1e-9
    for _ in range(5):  # Newton and Schulz's iteration
        square = step.T @ step
        step = 3.4445 * step + step @ (2.0315 * square @ square - 4.775 * square)
    matrix -= rate * (0.2 * max(matrix.shape) ** 0.5 * step + _DECAY * matrix)
    matrix.grad = None


def _soft(error: torch.Tensor, knee: float) -> torch.Tensor:
    return (error**2 + knee**2).sqrt()


@torch.no_grad()
def _judged(network: Network, name: str, family: list[Survey]) -> str:
    """The RMSE of n, of which 0.1 is about 0.012 m³/m³."""
    errors = []
    for _, batch in zip(range(30), batches({name: family}, 1, True)):
        output = run(network, batch)
        error = (output.log_chance.exp() * output.n).sum(-1) - batch.n
        errors.append(error[batch.kind < KINDS.index("no ground wave")])
    return f"{name} {torch.cat(errors).square().mean().sqrt():.3f};"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--steps", type=int, default=52_000)
    parser.add_argument("--without", choices=["shielded", "bare", "ringing"])
    given = parser.parse_args()
    families: Families = defaultdict(list)
    kept_out: Families = defaultdict(list)
    for path in sorted(path for folder in given.folders for path in folder.glob("*-[0-9]*.npz")):
        for survey in surveys(path):
            about = survey.about
            is_built = about["kind"] not in IDEAL
            if is_built and given.without == ("shielded" if about["shielded"] else "bare"):
                continue
            part = kept_out if about["seed"] // 4 % 20 == 0 else families
            part[about["kind"]].append(survey)
    train(families, kept_out, given.steps, given.without != "ringing", given.output)


if __name__ == "__main__":
    main()

"""Gradient descent that can be stopped at any time and taken up again."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

_WARM_UP = 150  # steps
_COOLING = 0.6  # the share of the steps, at the end, over which the rate falls to zero
_SAVE_EVERY = 500


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal by a Newton–Schulz iteration (Jordan et al. 2024), here in float32."""

    def __init__(self, matrices: list[nn.Parameter], rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "decay": decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:
        group = self.param_groups[0]
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix)).lerp_(matrix.grad, 0.05)
            update = matrix.grad.lerp(momentum, 0.95).view(-1, matrix.shape[-1])
            is_wide = update.shape[0] < update.shape[1]
            update = (update.T if is_wide else update) / (update.norm() + 1e-12)
            for _ in range(5):
                gram = update.T @ update
                update = torch.addmm(
                    update, update, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), beta=3.4445
                )
            update = (update.T if is_wide else update).reshape(matrix.shape)
            matrix.mul_(1 - group["lr"] * group["decay"]).sub_(update, alpha=group["lr"])


def use_one_thread() -> None:
    """Sets PyTorch up for training. The batches are too small to share, and one thread adds in one order."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def descend(
    network: nn.Module,
    optimizers: list[torch.optim.Optimizer],
    loss_of_batch: Callable[[Generator], Tensor],
    steps: int,
    seed: int,
    checkpoint: Path,
) -> None:
    """Trains a network.

    Every batch follows from the seed and its number, so an interrupted run ends like one that was not.
    """
    groups = [group for optimizer in optimizers for group in optimizer.param_groups]
    rates, done = [group["lr"] for group in groups], 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        for optimizer, state in zip(optimizers, saved["optimizers"], strict=True):
            optimizer.load_state_dict(state)
        groups, done = [group for optimizer in optimizers for group in optimizer.param_groups], saved["done"]

    losses, started = [], time.monotonic()
    for step in range(done + 1, steps + 1):
        for group, rate in zip(groups, rates, strict=True):
            group["lr"] = rate * min(step / _WARM_UP, 1, (steps + 1 - step) / (_COOLING * steps))
        chance = np.random.default_rng([seed, step])
        torch.manual_seed(int(chance.integers(2**62)))
        network.zero_grad()
        loss = loss_of_batch(chance)
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        for optimizer in optimizers:
            optimizer.step()
        losses.append(loss.item())
        if step % _SAVE_EVERY == 0 or step == steps:
            states = [optimizer.state_dict() for optimizer in optimizers]
            torch.save({"network": network.state_dict(), "optimizers": states, "done": step}, f"{checkpoint}.part")
            Path(f"{checkpoint}.part").replace(checkpoint)
            seconds = time.monotonic() - started
            print(f"{checkpoint.stem}: step {step} of {steps}, loss {np.mean(losses):.4f}, {seconds:.0f} s", flush=True)
            losses = []
    network.eval()


def export(network: nn.Module, path: Path) -> None:
    arrays = {name: values.numpy().astype(np.float16) for name, values in network.state_dict().items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(path, allow_pickle=False, **arrays)

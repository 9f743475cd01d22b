"""The product's own convolution as a PyTorch layer. On a processor it trains about twice as fast as PyTorch's."""

from typing import Any

import torch
from torch import Tensor

from training.gradient import add_kernel_gradient
from zoomstudio.core.neural.convolution import KERNEL_TRANSFORM, convolve

_BOTH_WAYS = torch.kron(torch.from_numpy(KERNEL_TRANSFORM), torch.from_numpy(KERNEL_TRANSFORM))


def _convolved(features: Tensor, kernel: Tensor, biases: Tensor, rectifies: bool) -> Tensor:
    out = torch.empty(*features.shape[:3], kernel.shape[3])
    transformed = (_BOTH_WAYS @ kernel.reshape(9, -1)).view(-1, kernel.shape[3])
    convolve(features.numpy(), transformed.numpy(), biases.numpy(), rectifies, False, out.numpy())
    return out


class Convolution(torch.autograd.Function):
    """The product's convolution for torch.

    It takes `Features`, a kernel (3, 3, inputs, outputs) and biases (pictures, outputs).
    """

    @staticmethod
    def forward(context: Any, features: Tensor, kernel: Tensor, biases: Tensor, rectifies: bool) -> Tensor:
        features = features.detach().contiguous()
        out = _convolved(features, kernel.detach(), biases.detach().contiguous(), rectifies)
        context.save_for_backward(features, kernel, out if rectifies else None)
        return out

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor, Tensor | None, None]:
        features, kernel, rectified = context.saved_tensors
        if rectified is not None:
            gradient = torch.ops.aten.threshold_backward(gradient, rectified, 0)
        gradient = gradient.contiguous()
        turned = kernel.detach().flip(0, 1).transpose(2, 3)
        of_features = _convolved(gradient, turned, torch.zeros(len(features), kernel.shape[2]), False)
        of_transformed = torch.zeros(36 * kernel.shape[2], kernel.shape[3])
        add_kernel_gradient(features.numpy(), gradient.numpy(), of_transformed.numpy())
        of_kernel = (_BOTH_WAYS.T @ of_transformed.view(36, -1)).view(kernel.shape)
        if not context.needs_input_grad[2]:
            return of_features, of_kernel, None, None
        by_pixel = gradient.flatten(1, 2)
        of_biases = torch.ones(len(by_pixel), 1, by_pixel.shape[1]).bmm(by_pixel)[:, 0]  # much faster than a sum
        return of_features, of_kernel, of_biases, None

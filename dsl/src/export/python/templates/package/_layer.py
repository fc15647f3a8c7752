"""A solver as a PyTorch layer."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray

from ._convert import Csc, refuse
from ._types import Settings

R = TypeVar("R")


class Input(NamedTuple):
    """One argument of the solver. `gradient` is its name in what `backward` gives, if it has one."""

    name: str
    rank: int
    gradient: str | None = None
    sparse: bool = False
    array: bool = False


@dataclass
class Argument:
    """An input that was given as a tensor."""

    input: Input
    values: NDArray[Any]
    batched: bool

    def value(self, k: int) -> Any:
        value = self.values[k] if self.batched else self.values
        if not (self.input.sparse and self.input.gradient and value.ndim == 2 + self.input.array):
            return value
        return [every_entry(element) for element in value] if self.input.array else every_entry(value)

    def gradient(self, found: list[Any]) -> NDArray[Any]:
        whole = np.array([getattr(one, self.input.gradient or "") for one in found])
        if self.input.sparse:
            *outer, rows, cols = self.values.shape[self.batched :]
            whole = whole.reshape(len(found), *outer, cols, rows).swapaxes(-1, -2)
        return whole if self.batched else np.asarray(whole.sum(axis=0))


def every_entry(matrix: NDArray[Any]) -> Csc:
    """Stores the zeros too, so that each has its gradient."""
    rows, cols = matrix.shape
    return Csc(rows, cols, rows * np.arange(cols + 1), np.tile(np.arange(rows), cols), matrix.ravel(order="F"))


@dataclass
class Call:
    """One pass through a layer, with a solver for each problem of the batch."""

    layer: "Layer"
    shared: dict[str, Any]
    arguments: list[Argument]
    batch: int | None
    solvers: list[Any] = field(default_factory=list)

    def each(self, job: Callable[[int], R]) -> list[R]:
        def noted(k: int) -> R:
            try:
                return job(k)
            except Exception as error:
                error.add_note(f"in problem {k} of the batch")
                raise

        if self.batch is None:
            return [job(0)]
        pool = ThreadPoolExecutor(self.layer.threads or torch.get_num_threads())
        try:
            return list(pool.map(noted, range(self.batch)))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def solve(self, k: int) -> Any:
        values = {argument.input.name: argument.value(k) for argument in self.arguments}
        solver = self.layer.solver(**self.shared, **values, settings=self.layer.settings)
        solver.solve()
        return solver

    def forward(self) -> list[NDArray[Any]]:
        self.solvers = self.each(self.solve)
        stacks = [np.array([getattr(solver, name) for solver in self.solvers]) for name in self.layer.variables]
        return stacks if self.batch else [np.asarray(stack[0]) for stack in stacks]

    def backward(self, seeds: list[NDArray[Any]]) -> list[Any]:
        named = list(zip(self.layer.variables, seeds, strict=True))
        return self.each(lambda k: self.solvers[k].backward(**{name: s[k] if self.batch else s for name, s in named}))


def to_numpy(tensor: Any) -> NDArray[Any]:
    tensor = tensor.detach().cpu().to_dense()
    return np.asarray((tensor.double() if tensor.is_floating_point() else tensor).numpy(force=True))


class Solve(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
    @staticmethod
    def forward(ctx: Any, call: Call, *tensors: Any) -> tuple[Any, ...]:
        ctx.call, ctx.kinds = call, [{"dtype": tensor.dtype, "device": tensor.device} for tensor in tensors]
        floats = [kind for kind in ctx.kinds if kind["dtype"].is_floating_point]
        widest: dict[str, Any] = max(floats, key=lambda kind: kind["dtype"].itemsize, default={})
        return tuple(torch.as_tensor(variable, **widest) for variable in call.forward())

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator, unused-ignore]
    def backward(ctx: Any, *seeds: Any) -> tuple[Any, ...]:
        found = ctx.call.backward([to_numpy(seed) for seed in seeds])
        wanted = zip(ctx.call.arguments, ctx.kinds, ctx.needs_input_grad[1:], strict=True)
        return None, *(torch.as_tensor(one.gradient(found), **kind) if needed else None for one, kind, needed in wanted)


class Layer(torch.nn.Module):  # type: ignore[misc, unused-ignore]
    """Takes the solver's arguments, in order or by name, and returns a tuple of its variables.

    A tensor with one more dimension, in front, is a batch. Its problems are solved on `threads` threads, by
    default as many as PyTorch uses. Every other argument is shared by the batch.
    """

    solver: ClassVar[Callable[..., Any]]
    inputs: ClassVar[tuple[Input, ...]]
    variables: ClassVar[tuple[str, ...]]

    def __init__(self, settings: Settings | None = None, threads: int | None = None) -> None:
        super().__init__()
        self.settings, self.threads = settings, threads

    def forward(self, /, *ordered: Any, **named: Any) -> tuple[Any, ...]:
        names = [one.name for one in self.inputs]
        if len(ordered) > len(names) or named.keys() & names[: len(ordered)]:
            raise TypeError(f"{type(self).__name__} takes each of {', '.join(names)} once")
        given = dict(zip(names, ordered, strict=False)) | named
        tensors = {one: given.pop(one.name) for one in self.inputs if torch.is_tensor(given.get(one.name))}
        call = Call(self, given, [], None)
        for one, tensor in tensors.items():
            if tensor.requires_grad and torch.is_grad_enabled() and not one.gradient:
                raise refuse(one.name, "requires a gradient, but the model's `differentiate` does not list it")
            batched = tensor.ndim == one.rank + one.array + 1
            if batched and (len(tensor) == 0 or call.batch not in (None, len(tensor))):
                raise refuse(one.name, f"is a batch of {len(tensor)}, expected {call.batch or 'at least 1'}")
            call.batch = len(tensor) if batched else call.batch
            call.arguments.append(Argument(one, to_numpy(tensor), batched))
        apply: Callable[..., tuple[Any, ...]] = Solve.apply
        return apply(call, *(tensor.to_dense() for tensor in tensors.values()))

"""The PyTorch layer of bindings.sg, against finite differences."""

import unittest

import torch
from bindings import DataError, Settings, Unsolved
from bindings.torch import FitLayer

LAYER = FitLayer(Settings(tolerance=1e-12), threads=2)


def random(*shape: int) -> torch.Tensor:
    return torch.rand(shape, dtype=torch.float64, requires_grad=True)


class Layer(unittest.TestCase):
    def setUp(self) -> None:
        torch.manual_seed(0)

    def test_one_problem_with_a_zero_in_its_sparse_matrix(self) -> None:
        a = random(3, 2).detach().tril().requires_grad_()
        self.assertTrue(torch.autograd.gradcheck(LAYER, (a, random(3), random(2, 2, 2), random(), 0.3)))

    def test_a_batch_shares_what_has_no_batch_dimension(self) -> None:
        inputs = (random(3, 2), random(3, 3), random(2, 2, 2), random(3), torch.tensor([0.1, 0.3, 9]))
        self.assertEqual([tuple(variable.shape) for variable in LAYER(*inputs)], [(3, 2), (3, 2, 2, 2), (3,)])
        self.assertTrue(torch.autograd.gradcheck(LAYER, inputs))

    def test_it_keeps_single_precision(self) -> None:
        """With one unknown, x = ab/(a² + w)."""
        b = torch.tensor([3.0], requires_grad=True)
        x, _, _ = LAYER([[2]], b, pull=torch.zeros(2, 1, 2), weight=1, cap=9)
        x.sum().backward()
        torch.testing.assert_close((x.detach(), b.grad), (torch.tensor([1.2]), torch.tensor([0.4])))

    def test_mistakes_are_named(self) -> None:
        a, pull = random(3, 2), random(2, 2, 2)
        self.assertRaisesRegex(DataError, "`cap` requires a gradient", LAYER, a, random(3), pull, 1, random())
        self.assertRaisesRegex(DataError, "`weight` is a batch of 5, expected 4", LAYER, a, random(4, 3), pull, random(5), 1)
        with self.assertRaises(Unsolved) as caught:
            LAYER(a, random(3), pull, 1, torch.tensor([1, -torch.inf]))
        self.assertEqual(caught.exception.__notes__, ["in problem 1 of the batch"])


if __name__ == "__main__":
    unittest.main()
